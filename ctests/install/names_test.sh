#!/bin/sh
# Programs that hold the names of earlier releases still run, and no process gets a library twice.
. ctests/install/support.sh

mkdir -p prefix/lib
echo 'as a release left it' >prefix/lib/libgleaner.so
checkout_make install PREFIX="$scratch/prefix"
cp -a prefix other
cat >copies.c <<'END'
#include <stdio.h>
#include <string.h>
void *GC_malloc(size_t) __attribute__((weak));
int main(void) {
  char line[4096];
  if (GC_malloc && !GC_malloc(1)) return 1;
  int copies = 0;
  for (FILE *maps = fopen("/proc/self/maps", "r"); fgets(line, sizeof line, maps);) copies += strstr(line, "r-xp") && strstr(line, "/libgleaner");
  printf("%d loaded\n", copies);
}
END
empty_library() { cc -shared -xc /dev/null -xnone -Wl,--no-as-needed "$@"; }
build() { cc -o program copies.c -Wl,--no-as-needed,-rpath,"$scratch/prefix/lib" "$@"; }
empty_library -o released.so -Wl,-soname,libgleaner.so

build released.so
expect 0 '1 loaded' ./program
empty_library -o libold.so released.so -Wl,-rpath,"$scratch/prefix/lib"
build -Lprefix/lib -lgleaner ./libold.so
expect 0 '1 loaded' ./program

# The command of another prefix preloads its own, which must stand for the one that the program names.
empty_library -o released.so -Wl,-soname,libgleaner-malloc.so
build released.so
expect 0 '1 loaded' other/bin/gleaner leaks --strict -- ./program
