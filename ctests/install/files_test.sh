#!/bin/sh
# DESTDIR holds every file, a system libgc is left alone, and uninstall takes back what install put.
. ctests/install/support.sh

mkdir -p stage/usr/lib/pkgconfig stage/usr/include/gc
for file in lib/libgc.so.1 lib/libgc.so lib/pkgconfig/bdw-gc.pc include/gc.h include/gc/gc.h; do
  echo system >"stage/usr/$file"
done
listing() { find stage ! -type d -exec cksum {} + | sort; }
before=$(listing)

checkout_make install PREFIX=/usr DESTDIR="$scratch/stage"
checkout_make install PREFIX=/usr DESTDIR="$scratch/stage"
for file in bin/gleaner lib/libgleaner.so lib/libgleaner-malloc.so lib/gleaner/libgc.so.1 include/gleaner/gc/gc.h; do
  [ -f "stage/usr/$file" ] || fail "$file was not installed"
done
expect 0 prefix=/usr head -1 stage/usr/lib/pkgconfig/gleaner.pc
! grep -r "$scratch" stage/usr/lib/pkgconfig stage/usr/lib/gleaner/pkgconfig || fail 'DESTDIR is in a .pc file'
[ "$(listing | grep -vi gleaner)" = "$before" ] || fail 'a file of libgc was touched'

checkout_make uninstall PREFIX=/usr DESTDIR="$scratch/stage"
[ "$(listing)" = "$before" ] && [ -z "$(find stage -iname '*gleaner*')" ] || fail "uninstall left: $(find stage)"

triplet=$(uname -m)-linux-gnu
checkout_make install PREFIX="$scratch/debian" MULTIARCH="$triplet"
[ -z "$(find debian -xtype l)" ] || fail "links lead nowhere: $(find debian -xtype l)"
expect 0 "$scratch/debian/lib/$triplet/gleaner" debian/bin/gleaner run -- printenv LD_LIBRARY_PATH
checkout_make uninstall PREFIX="$scratch/debian" MULTIARCH="$triplet"
[ -z "$(find debian ! -type d)" ] || fail "uninstall left: $(find debian)"

expect 2 'would misread' checkout_make install PREFIX="$scratch/a:b"
[ ! -e a:b ] || fail 'a refused prefix was created'
