# A shared library for knots, built by libtool with the flags of pkg-config.
build() {
  autoreconf --install
  ./configure --disable-static CPPFLAGS="$(pkg-config --cflags bdw-gc)" LDFLAGS="$(pkg-config --libs bdw-gc)"
  make
  make check TESTS=
}

suite() { make check; }
