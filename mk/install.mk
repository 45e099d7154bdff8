# Installing, from the checkout or from a tarball. PREFIX and DESTDIR reach the script through the
# environment, so that the shell never parses them.
INSTALL_SCRIPT = GLEANER_BUILT=$(BUILD) GLEANER_HEADERS=include GLEANER_VERSION=$(VERSION) packaging/install.sh
LINK_PARTS := $(addprefix $(BUILD)/lib/gleaner/,libgccpp.a libgctba.a)
MANUAL := $(BUILD)/share/man/man1/gleaner.1
INSTALLED_BUILDS := $(COMMAND) $(MANUAL) $(LIBGLEANER) $(LIBGC) $(LIBMALLOC) $(ARCHIVE) $(LINK_PARTS)
DIST_NAME := gleaner-$(VERSION)-linux-$(subst amd64,x86_64,$(subst arm64,aarch64,$(TARGET_ARCH)))$(if $(filter musl,$(TARGET_LIBC)),-musl)
DIST_TREE := $(BUILD)/dist/$(DIST_NAME)
DIST_TARBALL := $(BUILD)/$(DIST_NAME).tar.gz

all: $(LINK_PARTS) $(MANUAL)

# The command writes its man pages and completions. If it is built for another machine, a twin for this one does.
$(MANUAL): $(COMMAND)
	@rm -rf $(BUILD)/share
	@if $(COMMAND) --version >/dev/null 2>&1; then $(COMMAND) share $(BUILD)/share; \
	else $(HOST_GO_RUN) -trimpath -ldflags='-X main.version=$(VERSION)' ./cmd/gleaner share $(BUILD)/share; fi

$(BUILD)/lib/gleaner/%.o: packaging/link/%.c $(HEADERS)
	@mkdir -p $(@D)
	@$(CC) -O2 -fPIC -fexceptions $(TARGET_BRANCH_PROTECTION) $(WARNINGS) -Iinclude -c -o $@ $<

$(BUILD)/lib/gleaner/libgccpp.a: $(BUILD)/lib/gleaner/operators.o
$(BUILD)/lib/gleaner/libgccpp.a $(BUILD)/lib/gleaner/libgctba.a: $(BUILD)/lib/gleaner/bad_alloc.o
	@$(call target_tool,ar) rcsD $@ $^

.PHONY: install uninstall dist test-install
install: $(INSTALLED_BUILDS) ## installs under PREFIX
	@$(INSTALL_SCRIPT)

uninstall: ## removes what install put there
	@$(INSTALL_SCRIPT) --uninstall

dist: $(INSTALLED_BUILDS) ## makes the tarball
	@rm -rf $(DIST_TREE)
	@mkdir -p $(DIST_TREE)
	@cd $(BUILD) && cp -RP --parents share lib/$(SONAME) $(patsubst $(BUILD)/%,%,$(filter-out $(MANUAL),$(INSTALLED_BUILDS))) dist/$(DIST_NAME)
	@echo $(VERSION) >$(DIST_TREE)/VERSION
	@cp -R include docs $(wildcard README.md CONTRIBUTING.md LICENSE*) packaging/install.sh packaging/cmake $(DIST_TREE)
	@cp packaging/Makefile.dist $(DIST_TREE)/Makefile
	@tar -czf $(DIST_TARBALL) --owner=0 --group=0 --mode=go=rX --sort=name -C $(BUILD)/dist $(DIST_NAME)
	@echo $(DIST_TARBALL)

test: test-install
test-install: dist ## tests installing and the tarball
	@BUILD=$(BUILD) TARBALL=$(DIST_TARBALL) ctests/run.sh install $(wildcard ctests/install/*_test.sh)
