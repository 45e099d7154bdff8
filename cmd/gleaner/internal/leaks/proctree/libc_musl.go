//go:build musl

package proctree

const ownLibc, otherLibc, otherBuild = "musl", "glibc", "make CC=gcc"
