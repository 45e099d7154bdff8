#!/bin/sh
# A program builds outside the checkout and runs with no environment, from make install and from the tarball.
. ctests/install/support.sh
need pkg-config

check_prefix() {
  export PKG_CONFIG_PATH="$1/lib/pkgconfig"
  build_with gleaner
  expect 0 "runs on $1/lib/libgleaner.so" ./program
  case $(pkg-config --libs bdw-gc 2>&1) in *lib/gleaner*) fail 'bdw-gc.pc is found without opting in' ;; esac
  export PKG_CONFIG_PATH="$1/lib/gleaner/pkgconfig"
  build_with 'bdw-gc >= 8.2'
  expect 0 "runs on $1/lib/gleaner/libgc.so.1" ./program
}

checkout_make install PREFIX="$scratch/my prefix/"
check_prefix "$scratch/my prefix"

(cd "$checkout" && tar -xzf "$TARBALL" -C "$scratch")
make -s -C gleaner-* install PREFIX=../unpacked
rm -r gleaner-*
check_prefix "$scratch/unpacked"
