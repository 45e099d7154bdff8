#!/bin/sh
# usage: run.sh LABEL TEST...
# Runs each test once, through the program TEST_EMULATOR if that is set.
# The time limit only turns a hang into a failure. TEST_PROGRESS=1 prints how long each took.
label=$1
shift
passed=0 failed=0 skipped=0
for test in "$@"; do
  began=$(date +%s)
  output=$(timeout -k 5 "${TEST_TIMEOUT:-300}" ${TEST_EMULATOR:+"$TEST_EMULATOR"} "$test" 2>&1 </dev/null)
  status=$?
  [ -z "${TEST_PROGRESS-}" ] || echo "$test: $(($(date +%s) - began)) s"
  case $status in
    0) passed=$((passed + 1)) ;;
    77) skipped=$((skipped + 1)); printf 'SKIP %s: %s\n' "$test" "$output" ;;
    *) failed=$((failed + 1)); printf 'FAIL %s (exit %d)\n%s\n' "$test" "$status" "$output" ;;
  esac
done
echo "$label: $passed passed, $failed failed, $skipped skipped"
[ "$failed" -eq 0 ]
