#!/bin/sh
# find_package(Gleaner) works from a prefix that has been moved, and under gleaner_check_leaks no leak passes.
. ctests/install/support.sh
need cmake

checkout_make install PREFIX="$scratch/prefix"
mv prefix 'moved prefix'
cp -R "$checkout/ctests/install/cmake_client" client
cp "$checkout/ctests/install/uses_collector.c" "$checkout/ctests/install/keeps_roots.c" client
expect 0 '' cmake -S client -B out -DCMAKE_PREFIX_PATH="$scratch/moved prefix"
expect 0 '' cmake --build out
expect 0 "runs on $scratch/moved prefix/lib/libgleaner.so.0" out/shared
expect 0 'all were kept' out/static
expect 23 'Direct leak' out/on_malloc

# Each test's name says how it must end.
check_verdicts() {
  (cd "$1" && ctest --output-on-failure >"$scratch/log" 2>&1) || true
  passed=$(grep -c 'Test *#.*: passes_.* Passed' log) failed=$(grep -c 'Test *#.*: fails_.*aborted' log)
  [ "$passed $failed" = "$2 $3" ] || fail "in $1, $passed tests passed and $failed failed: $(cat log)"
}
check_verdicts out 9 8
expect 0 act.c: cat log
check_verdicts out/checked 8 8
check_verdicts out/checked/below 1 1
