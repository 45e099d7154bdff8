# What the tests of an installed Gleaner share. They start in the checkout, with BUILD and TARBALL set.
set -eu
unset MAKEFLAGS MAKELEVEL PREFIX DESTDIR MULTIARCH PKG_CONFIG_PATH LD_LIBRARY_PATH GLEANER_OPTIONS
checkout=$PWD
scratch=$(realpath "$(mktemp -d)")
trap 'rm -rf "$scratch"' EXIT
export XDG_CACHE_HOME="$scratch/cache"

fail() {
  printf '%s\n' "$*"
  exit 1
}

need() {
  command -v "$1" >/dev/null || { echo "$1 is not installed"; exit 77; }
}

# Runs a target of the checkout without rebuilding what other tests may be running.
checkout_make() {
  make -s -C "$checkout" BUILD="$BUILD" -o "$BUILD/bin/gleaner" -o "$BUILD/lib/libgleaner.so" \
    -o "$BUILD/lib/gleaner/libgc.so.1" -o "$BUILD/lib/libgleaner-malloc.so" -o "$BUILD/lib/libgleaner.a" "$@"
}

# Arguments: exit code, a phrase of the output, command.
expect() {
  want_status=$1 phrase=$2 status=0
  shift 2
  output=$("$@" 2>&1) || status=$?
  [ "$status" = "$want_status" ] || fail "$*: exit code $status, not $want_status: $output"
  case $output in *"$phrase"*) ;; *) fail "$*: '$phrase' is not in: $output" ;; esac
}

# Builds uses_collector.c as ./program, with a package's flags.
build_with() {
  eval "cc -Wall -Wextra -Werror -o program \"\$checkout/ctests/install/uses_collector.c\" $(pkg-config --cflags --libs "$1")"
}

cd "$scratch"
