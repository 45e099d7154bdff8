TARGET_GO_ENV += GOAMD64=v2
TARGET_CFLAGS += -march=x86-64-v2 -mprfchw -fno-plt
# For what is linked into programs, which one unmarked object would rob of their protection.
TARGET_BRANCH_PROTECTION := -fcf-protection
