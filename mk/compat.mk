# Programs linked against libgc, run on Gleaner. docs/testing.md describes the variables.
COMPAT_REPEATS ?= 1
COMPAT_ENV ?=
COMPAT_CLIENTS ?=
COMPAT_WORK := $(BUILD)/compat/clients
COMPAT_CHECK = $(GO) run -buildvcs=false ./compat/check --library $(LIBGC) --work $(COMPAT_WORK) \
	--repeats $(COMPAT_REPEATS) $(addprefix --env ,$(COMPAT_ENV)) $(COMPAT_CLIENTS)

.PHONY: compat compat-packages compat-programs compat-long compat-source
compat: compat-packages compat-api compat-programs ## runs libgc's tests and real programs on both libraries

compat-packages:
	@$(COMPAT_CHECK) --packages-only

compat-programs: $(LIBGC) ## runs only the real programs
	@$(COMPAT_CHECK)

compat-long: $(LIBGC) ## runs Guile's and Crystal's compilers
	@$(COMPAT_CHECK) --long

COMPAT_SOURCE := $(abspath $(BUILD))/compat/source

compat-source: all ## builds libgc's tests and clients from Debian's sources, on both libraries
	@PREFIX=$(COMPAT_SOURCE)/prefix DESTDIR= $(INSTALL_SCRIPT) >/dev/null
	@$(GO) run -buildvcs=false ./compat/source --prefix $(COMPAT_SOURCE)/prefix --work $(COMPAT_SOURCE) $(COMPAT_CLIENTS)
