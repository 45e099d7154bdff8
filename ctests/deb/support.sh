# What the tests of the packages share. They start in the checkout, and PACKAGES is the folder of the packages.
. ctests/install/support.sh

# A test that cannot run proves nothing, and make test-deb is asked for by name.
need() { command -v "$1" >/dev/null || fail "$1 is not installed"; }
