#!/bin/sh
# usage: malloc.sh PROGRAM LIBRARY
# Runs plain.c under TEST_EMULATOR, with the malloc library preloaded into it and not into the emulator.
program=$1 library=$2

run() { timeout -k 5 300 "$TEST_EMULATOR" -E LD_PRELOAD="$library" -E GLEANER_OPTIONS="$1" "$program" "$2" 2>&1 </dev/null; }

fail() {
  printf 'FAIL %s under %s (exit %d)\n%s\n' "$1" "$TEST_EMULATOR" "$status" "$output"
  exit 1
}

output=$(run mode=collect:poison=1 forget)
status=$?
[ "$status" -eq 0 ] && [ -z "$output" ] || fail collecting

output=$(run '' leak)
status=$?
[ "$status" -eq 23 ] && echo "$output" | grep -qF 'SUMMARY: gleaner: 231 byte(s) leaked in 3 ' || fail 'leak hunting'

echo "malloc, under $TEST_EMULATOR: 2 passed"
