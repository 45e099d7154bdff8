# Files for glibc are marked `//go:build !musl`, so it needs no tag.
# How mk/static_tests.mk links the archive.
TARGET_STATIC_WAYS := static pie dynamic
TARGET_STATIC_LINKERS := gold lld
