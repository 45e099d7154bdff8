# A VHDL compiler in C++, which uses gc_cpp.h and libgccpp.
build() {
  ./autogen.sh
  ./configure --disable-Werror XMLTO=true CFLAGS=-O0 CXXFLAGS=-O0 \
    CPPFLAGS="-I$GC_PREFIX/include" LDFLAGS="-L$GC_PREFIX/lib -Wl,-rpath,$GC_PREFIX/lib"
  make SUBDIRS='frontend/newparser . interpreter'
  sed -i 's|"/valgrind"|"/no-valgrind"|' tests/run-tests.py # it would run the interpreter, which has no collector
}

suite() {
  cd tests
  ./run-tests.py | awk '{ print } /successfuls tests/ {
    for (i = 1; i <= $1; i++) print "PASS: test " i
    for (i = 1; i <= $4 + $6; i++) print "FAIL: test " i
  }'
}
