#!/bin/sh
# gleaner run, as installed.
. ctests/install/support.sh

checkout_make install PREFIX="$scratch/prefix"
ours=$scratch/prefix/lib/gleaner
PATH=$scratch/prefix/bin:$PATH

# A copy stands in for another libgc.
mkdir other
cp "$ours/libgc.so.1" other
for tags in --enable-new-dtags --disable-new-dtags; do
  cc -o program "$checkout/ctests/install/uses_collector.c" -Iprefix/include/gleaner -L"$ours" -lgc -Wl,$tags,-rpath,"$scratch/other"
  expect 0 "runs on $scratch/other/libgc.so.1" ./program
  expect 0 "runs on $ours/libgc.so.1" gleaner run -- ./program
done

cc -o leaky "$checkout/ctests/install/leaks_a_gigabyte.c"
[ "$(gleaner run --malloc -- ./leaky 2>&1)" = bounded ] || fail 'run --malloc did not collect quietly'

expect 7 '[a  b][--malloc][$HOME]' gleaner run sh -c 'printf "[%s]" "$@"; exit 7' sh 'a  b' --malloc '$HOME'
expect 0 "$ours:/mine" env LD_LIBRARY_PATH=/mine gleaner run -- printenv LD_LIBRARY_PATH
expect 0 same sh -c 'exec gleaner run -- sh -c "[ \$\$ = $$ ] && echo same"'
echo 'echo plain "$1"' >script
expect 126 'permission denied' gleaner run -- ./script
chmod +x script
expect 0 'plain script' gleaner run -- ./script script
expect 127 'no-such-program' gleaner run -- no-such-program
expect 2 'needs a program' gleaner run

echo 'void GC_malloc(void) {} int main(void) { return 3; }' | cc -xc -o embeds -
expect 3 'has libgc built in' gleaner run -- ./embeds
echo 'void _start(void) { raw_syscall(SYS_exit, 4, 0, 0, 0); }' |
  cc -xc -include sys/syscall.h -include "$checkout/ctests/cpu.h" -static -nostdlib -o static -
expect 4 'statically linked' gleaner run --malloc -- ./static

mv prefix 'moved prefix'
expect 0 /gleaner/prefix- 'moved prefix/bin/gleaner' run -- ./program
rm 'moved prefix/lib/gleaner/libgc.so.1'
expect 2 'cannot find gleaner/libgc.so.1' 'moved prefix/bin/gleaner' run -- ./program
