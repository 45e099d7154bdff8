# The torture program, the system call fault injector and the fuzz targets. docs/soak.md describes them.
SOAK_DIR := $(BUILD)/ctests/soak
SOAK := $(SOAK_DIR)/soak
SOAK_MINUTES ?= 30
SOAK_FLAGS ?=

TORTURE_OBJECTS := $(patsubst ctests/soak/torture/%.c,$(SOAK_DIR)/%.o,$(wildcard ctests/soak/torture/*.c))
TORTURE_GC_OBJECTS := $(SOAK_DIR)/heap_gc.o $(SOAK_DIR)/weak.o $(SOAK_DIR)/counted.o $(SOAK_DIR)/movable.o
TORTURE_MALLOC_OBJECTS := $(SOAK_DIR)/heap_malloc.o
TORTURE_COMMON_OBJECTS := $(filter-out $(TORTURE_GC_OBJECTS) $(TORTURE_MALLOC_OBJECTS),$(TORTURE_OBJECTS))
TORTURE_HEADERS := $(HEADERS) ctests/check.h $(wildcard ctests/cpu*.h) $(wildcard ctests/soak/torture/*.h ctests/soak/torture/libs/*.h)
TORTURE_PLUGINS := $(foreach copy,0 1 2,$(SOAK_DIR)/libplugin$(copy).so)
# The compiler must not drop a block that is allocated only to be lost.
TORTURE_CC = $(CC) $(CFLAGS) $(WARNINGS) -D_GNU_SOURCE -U_FORTIFY_SOURCE -fno-builtin-malloc -fPIE -pthread -Iinclude -Ictests

.PHONY: soak-programs test-torture test-syscall-failures soak
test: test-torture test-syscall-failures
soak-programs: $(SOAK) $(SOAK_DIR)/torture-gc $(SOAK_DIR)/torture-malloc $(TORTURE_PLUGINS) $(LIBGLEANER) $(LIBMALLOC) $(COMMAND)

test-torture: soak-programs ## runs the torture program in every mode, with fixed seeds
	@$(SOAK) torture $(SOAK_FLAGS)

test-syscall-failures: soak-programs ## fails each system call of the libraries, at each place that makes it
	@$(SOAK) syscalls $(SOAK_FLAGS)

soak: soak-programs ## runs torture with fresh seeds, the full injector and the fuzz targets for SOAK_MINUTES
	@GO='$(GO)' $(SOAK) all -minutes $(SOAK_MINUTES) $(SOAK_FLAGS)

$(SOAK_DIR):
	mkdir -p $@

$(SOAK): go.mod $(filter-out %_test.go,$(shell find ctests/soak -name '*.go')) | $(SOAK_DIR)
	GOARCH=$(TARGET_ARCH) $(GO) build -buildvcs=false -o $@ ./ctests/soak

$(TORTURE_OBJECTS): $(SOAK_DIR)/%.o: ctests/soak/torture/%.c $(TORTURE_HEADERS) | $(SOAK_DIR)
	$(TORTURE_CC) -c -o $@ $<

$(TORTURE_PLUGINS): ctests/soak/torture/libs/plugin.c $(TORTURE_HEADERS) | $(SOAK_DIR)
	$(TORTURE_CC) -fPIC -shared -o $@ $<

$(SOAK_DIR)/torture-gc: $(TORTURE_COMMON_OBJECTS) $(TORTURE_GC_OBJECTS) | $(LIBGLEANER)
	$(TORTURE_CC) -pie -o $@ $^ $(LINK_GLEANER)

$(SOAK_DIR)/torture-malloc: $(TORTURE_COMMON_OBJECTS) $(TORTURE_MALLOC_OBJECTS) | $(LIBMALLOC)
	$(TORTURE_CC) -pie -o $@ $^ -L$(BUILD)/lib -lgleaner-malloc -Wl,-rpath,$(abspath $(BUILD)/lib)
