# libgc's own tests, with and without GC_DEBUG. Its private headers stay, and the collector's public ones replace the rest.
VARIANTS='plain debug'
ALONE='test huge_test leak_test middle realloc_test smash_test test_atomic_ops thread_leak_test threadkey_test
  subthread_create initsecondarythread disclaim_test disclaim_bench disclaim_weakmap_test'

build() {
  ./configure --enable-cplusplus --with-libatomic-ops=none
  ln -sf "$GC_PREFIX"/include/gc/*.h include
  for variant in $VARIANTS; do
    mkdir $variant
    flags='-O1 -fno-strict-aliasing -DHAVE_CONFIG_H -Iinclude'
    [ $variant = plain ] || flags="$flags -DGC_DEBUG"
    libs=$(pkg-config --libs bdw-gc)
    for name in $ALONE; do $CC $flags -o $variant/$name tests/$name.c $libs; done
    $CXX $flags -o $variant/test_cpp tests/test_cpp.cc -lgccpp $libs
    $CC $flags -o $variant/cordtest cord/tests/cordtest.c cord/cord*.c $libs
    $CC $flags -shared -fPIC -o "$PWD/$variant/roots1.so" tests/staticrootslib.c $libs
    $CC $flags -shared -fPIC -DSTATICROOTSLIB2 -o "$PWD/$variant/roots2.so" tests/staticrootslib.c $libs
    $CC $flags -DSTATICROOTSLIB2 -o $variant/staticrootstest tests/staticrootstest.c "$PWD/$variant"/roots?.so $libs
  done
}

suite() {
  for variant in $VARIANTS; do
    for name in $ALONE test_cpp cordtest staticrootstest; do
      if $variant/$name; then echo "PASS: $variant/$name"; else echo "FAIL: $variant/$name"; fi
    done
  done
}
