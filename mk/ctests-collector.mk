# The C tests of the collector: each file in ctests/collector/ is a program.
COLLECTOR_DIR := $(BUILD)/ctests/collector
COLLECTOR_SOURCES := $(filter-out ctests/collector/registers_%,$(wildcard ctests/collector/*.c)) ctests/collector/registers_$(TARGET_ARCH).c
COLLECTOR_TESTS := $(patsubst ctests/collector/%.c,$(COLLECTOR_DIR)/%,$(filter-out $(TARGET_LEFT_OUT_TESTS),$(COLLECTOR_SOURCES)))
COLLECTOR_HEADERS := $(HEADERS) ctests/check.h $(wildcard ctests/collector/*/*.h)
COLLECTOR_HARNESS := $(COLLECTOR_DIR)/cases.o $(COLLECTOR_DIR)/process.o
COLLECTOR_OPENED := $(addprefix $(COLLECTOR_DIR)/,libopened.so libinitialexec.so libplugin.so)
# Without the malloc attribute, the compiler keeps the stores that only overwrite freed memory.
COLLECTOR_CC = $(CC) $(CFLAGS) $(WARNINGS) -D_GNU_SOURCE -DGC_OOM_FUNC_RETURNS_ALIAS -pthread \
	-Iinclude -Ictests -Ictests/collector/support

# Poison shows a lost object even where its memory is not reused, so the tests of roots run with it too.
COLLECTOR_ROOT_TESTS := $(addprefix $(COLLECTOR_DIR)/,blocked_signals blocked_threads host interior kinds libraries opened_collector \
	other_stacks registers_$(TARGET_ARCH) roots thread_locals thread_turnover threads)
COLLECTOR_PASSES := test-collector test-collector-poisoned test-collector-incremental

.PHONY: $(COLLECTOR_PASSES)
test: $(COLLECTOR_PASSES)
$(COLLECTOR_PASSES): $(COLLECTOR_TESTS) $(COLLECTOR_OPENED) $(LIBGLEANER)

test-collector: ## runs the C tests of the collector
	@ctests/run.sh collector $(COLLECTOR_TESTS)

test-collector-poisoned:
	@GLEANER_OPTIONS=poison=1 ctests/run.sh 'collector, poisoned' $(COLLECTOR_ROOT_TESTS)

test-collector-incremental:
	@GC_ENABLE_INCREMENTAL=1 ctests/run.sh 'collector, incremental' $(COLLECTOR_TESTS)

$(COLLECTOR_DIR):
	mkdir -p $@

$(COLLECTOR_HARNESS) $(COLLECTOR_DIR)/witness.o: $(COLLECTOR_DIR)/%.o: ctests/collector/support/%.c $(COLLECTOR_HEADERS) | $(COLLECTOR_DIR)
	$(COLLECTOR_CC) -fPIC -c -o $@ $<

$(COLLECTOR_DIR)/libinitialexec.so: HOLDER_FLAGS := -ftls-model=initial-exec
$(addprefix $(COLLECTOR_DIR)/,liblinked.so libopened.so libinitialexec.so): ctests/collector/libs/holder.c $(COLLECTOR_HEADERS) | $(COLLECTOR_DIR)
	$(COLLECTOR_CC) $(HOLDER_FLAGS) -fPIC -shared -o $@ $<

$(COLLECTOR_DIR)/libplugin.so: ctests/collector/libs/plugin.c $(COLLECTOR_DIR)/witness.o $(COLLECTOR_DIR)/process.o | $(LIBGLEANER)
	$(COLLECTOR_CC) -fPIC -shared -o $@ $^ $(LINK_GLEANER)

$(COLLECTOR_DIR)/sanitized_frames: private CFLAGS += -fsanitize=address

# This host is not linked with the collector.
$(COLLECTOR_DIR)/opened_collector: ctests/collector/opened_collector.c $(COLLECTOR_HARNESS)
	$(COLLECTOR_CC) -o $@ $^

$(COLLECTOR_DIR)/%: ctests/collector/%.c $(COLLECTOR_HARNESS) $(COLLECTOR_DIR)/witness.o | $(COLLECTOR_DIR)/liblinked.so $(LIBGLEANER)
	$(COLLECTOR_CC) -o $@ $^ -L$(COLLECTOR_DIR) -llinked -Wl,-rpath,'$$ORIGIN' $(LINK_GLEANER)
