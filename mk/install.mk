# Installing, from the checkout or from a tarball. PREFIX and DESTDIR reach the script through the
# environment, so that the shell never parses them.
INSTALL_SCRIPT = GLEANER_BUILT=$(BUILD) GLEANER_HEADERS=include packaging/install.sh
LINK_PARTS := $(addprefix $(BUILD)/lib/gleaner/,libgccpp.a libgctba.a)
INSTALLED_BUILDS := $(COMMAND) $(LIBGLEANER) $(LIBGC) $(LIBMALLOC) $(ARCHIVE) $(LINK_PARTS)
DIST_NAME := gleaner-$(VERSION)-linux-$(shell uname -m)
DIST_TREE := $(BUILD)/dist/$(DIST_NAME)
DIST_TARBALL := $(BUILD)/$(DIST_NAME).tar.gz

all: $(LINK_PARTS)

$(BUILD)/lib/gleaner/%.o: packaging/link/%.c $(HEADERS)
	@mkdir -p $(@D)
	@$(CC) -O2 -fPIC -fexceptions -fcf-protection $(WARNINGS) -Iinclude -c -o $@ $<

$(BUILD)/lib/gleaner/libgccpp.a: $(BUILD)/lib/gleaner/operators.o
$(BUILD)/lib/gleaner/libgccpp.a $(BUILD)/lib/gleaner/libgctba.a: $(BUILD)/lib/gleaner/bad_alloc.o
	@$(AR) rcsD $@ $^

.PHONY: install uninstall dist test-install
install: $(INSTALLED_BUILDS) ## installs under PREFIX
	@$(INSTALL_SCRIPT)

uninstall: ## removes what install put there
	@$(INSTALL_SCRIPT) --uninstall

dist: $(INSTALLED_BUILDS) ## makes the tarball
	@rm -rf $(DIST_TREE)
	@for file in $(INSTALLED_BUILDS:$(BUILD)/%=%); do \
	  install -D $(BUILD)/$$file $(DIST_TREE)/$$file || exit; \
	done
	@cp -R include docs $(wildcard README.md CONTRIBUTING.md LICENSE*) packaging/install.sh $(DIST_TREE)
	@cp packaging/Makefile.dist $(DIST_TREE)/Makefile
	@tar -czf $(DIST_TARBALL) --owner=0 --group=0 --mode=go=rX --sort=name -C $(BUILD)/dist $(DIST_NAME)
	@echo $(DIST_TARBALL)

test: test-install
test-install: dist ## tests installing and the tarball
	@BUILD=$(BUILD) TARBALL=$(DIST_TARBALL) ctests/run.sh install $(wildcard ctests/install/*_test.sh)
