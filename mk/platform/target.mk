# What $(CC) builds for. Each processor and each libc has a file beside this one, which adds to the TARGET_ variables.
TARGET_MACROS := $(shell $(CC) -dM -E -include limits.h -xc /dev/null)
TARGET_ARCH := $(if $(filter __x86_64__,$(TARGET_MACROS)),amd64)$(if $(filter __aarch64__,$(TARGET_MACROS)),arm64)
TARGET_LIBC := $(if $(filter __GLIBC__,$(TARGET_MACROS)),glibc,musl)
ifeq ($(TARGET_ARCH),)
$(error CC=$(CC) must be a C compiler for x86-64 or arm64)
endif

TARGET_GO_ENV := GOOS=linux GOARCH=$(TARGET_ARCH) CC='$(CC)'
TARGET_GO_TAGS :=
TARGET_CFLAGS :=
include mk/platform/$(TARGET_ARCH).mk mk/platform/$(TARGET_LIBC).mk

TARGET_GO_BUILD = $(TARGET_GO_ENV) $(GO) build -buildvcs=false -trimpath -tags='$(TARGET_GO_TAGS)'
# Tools of the build run on this machine, whatever the target.
HOST_GO_RUN = CGO_ENABLED=0 $(GO) run -buildvcs=false
