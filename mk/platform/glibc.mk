# Files for glibc are marked `//go:build !musl`, so it needs no tag.
