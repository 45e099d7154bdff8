#!/bin/sh
# Each way of asking for libgc gives Gleaner, or says that it has not. The folder other stands for the system's.
. ctests/install/support.sh

mkdir -p 'my prefix/lib/gleaner' other
ours="$scratch/my prefix/lib/gleaner"
ln -s libgc.so.1 "$ours/libgc.so" # as the first release left it
echo "ASSERT(0, 0);" >"$ours/libgc.a" # and the second
checkout_make install PREFIX="$scratch/my prefix"
printf 'void *%s(void) { return ""; }\n' GC_init GC_malloc GC_strdup GC_gcollect >other.c
cc -w -c -fPIC other.c
cc -shared -o other/libgc.so.1 -Wl,-soname,libgc.so.1 other.o
ar rc other/libgc.a other.o
link() { cc -o program "$checkout/ctests/install/uses_collector.c" -I"$ours/include" "$@" -Lother; }

for linker in bfd gold lld; do
  command -v ld.$linker >/dev/null || continue
  link -fuse-ld=$linker -L"$ours/lib" -lgc -Wl,-rpath,"$ours/lib"
  expect 0 "runs on $ours/lib/libgleaner.so" env LD_LIBRARY_PATH=other ./program
  link -fuse-ld=$linker -L"$ours" -lgc
  [ "$(LD_LIBRARY_PATH=$ours ./program 2>&1)" = "runs on $ours/libgc.so.1" ] || fail "$linker: it runs elsewhere"
  for folder in "$ours" "$ours/lib"; do
    link -fuse-ld=$linker -L"$folder" -rdynamic -Wl,-S,-Bstatic -lgc -Wl,-Bdynamic
    expect 0 'runs on ./program' ./program
  done
done

link -L"$ours/lib" -lgc
case $(LD_LIBRARY_PATH=other ./program 2>&1) in *libgleaner.so*) ;; *) fail 'another libgc stood in' ;; esac
[ "$ours/libgc.so" -ef "$ours/libgc.so.1" ] || fail 'libgc.so cannot be given to the loader'

need c++
c++ -c -I"$ours/include" "$checkout/ctests/install/replaces_new.cc"
for folder in "$ours" "$ours/lib"; do
  c++ -o program replaces_new.o -L"$folder" -lgc -lgctba -lgccpp -Wl,-rpath,"$folder"
  expect 0 'gleaner: collection' env GLEANER_OPTIONS=collect_every=1 GC_PRINT_STATS=1 ./program
done
