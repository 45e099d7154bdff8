# Debian packages. DEB_MAINTAINER and DEB_VERSION reach the script through the environment.
DEB_DIR := $(BUILD)/deb

.PHONY: deb test-deb
deb: all ## writes Debian packages of the libraries, the headers and the command
	$(if $(filter glibc,$(TARGET_LIBC)),,$(error Debian's packages are for glibc, and CC=$(CC) is for $(TARGET_LIBC)))
	@GLEANER_BUILT=$(BUILD) GLEANER_HEADERS=include GLEANER_VERSION=$(VERSION) STRIP='$(call target_tool,strip)' \
	  packaging/deb/build.sh $(TARGET_ARCH) $(DEB_DIR) $(BUILD)

test-deb: deb ## installs, uses and removes the packages in a private copy of the system, and runs lintian
	@PACKAGES='$(abspath $(BUILD))' ctests/run.sh deb $(wildcard ctests/deb/*_test.sh)
