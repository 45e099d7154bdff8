//go:build !musl

package proctree

const ownLibc, otherLibc, otherBuild = "glibc", "musl", "make CC=musl-gcc"
