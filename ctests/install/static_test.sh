#!/bin/sh
# pkg-config's flags are all that a static link needs, and the linker has nothing to say of it.
. ctests/install/support.sh
need pkg-config

checkout_make install PREFIX="$scratch/prefix"
export PKG_CONFIG_PATH="$scratch/prefix/lib/pkgconfig:$scratch/prefix/lib/gleaner/pkgconfig"
cc -c -fPIC $(pkg-config --cflags gleaner) "$checkout/ctests/install/keeps_roots.c"
link() { [ -z "$(cc -Wl,-S -o "$@" 2>&1)" ] || fail "cc -o $*: $(cc -o "$@" 2>&1)"; }

for flags in '-static gleaner' '-static-pie gleaner' '-static-pie bdw-gc' '-pie gleaner'; do
  link program keeps_roots.o "${flags% *}" $(pkg-config --static --libs "${flags#* }")
  expect 0 'all were kept' ./program
done

link libprogram.so -shared keeps_roots.o prefix/lib/libgleaner.a
link program ./libprogram.so
expect 0 'all were kept' ./program

need c++
c++ -static -Wl,-S -o program "$checkout/ctests/install/replaces_new.cc" -lgccpp $(pkg-config --static --cflags --libs bdw-gc)
expect 0 'gleaner: collection' env GLEANER_OPTIONS=collect_every=1 GC_PRINT_STATS=1 ./program
