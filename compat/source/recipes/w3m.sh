# A browser, which finds the collector by --with-gc.
build() {
  CFLAGS=-O0 LDFLAGS="-Wl,-rpath,$GC_PREFIX/lib" ./configure --with-gc="$GC_PREFIX" --without-ssl --disable-image --disable-nls
  make w3m
}

suite() {
  (cd tests && sh run_tests) | awk '{ print } $1 ~ /^(PASS|FAIL)$/ { for (i = 1; i <= $3; i++) print $1 ": page " i }'
}
