TARGET_GO_ENV += GOAMD64=v2
TARGET_CFLAGS += -march=x86-64-v2 -mprfchw -fno-plt
