#!/bin/sh
# The gleaner command on a program that signs its return addresses, and on one that has no unwind tables.
set -u
PATH=$GLEANER_BUILD/bin:$PATH
cd "$GLEANER_BUILD/ctests/arm64" || exit
status=0

# usage: expect EXIT_CODE COMMAND PHRASE...
expect() {
  wanted=$1 command=$2
  shift 2
  output=$(sh -c "$command" 2>&1)
  code=$? faults=
  [ $code = "$wanted" ] || faults="the exit code is $code; "
  for phrase; do
    case $output in *"$phrase"*) ;; *) faults="$faults'$phrase' is missing; " ;; esac
  done
  [ -z "$faults" ] || { printf '%s: %s\n%s\n' "$command" "$faults" "$output"; status=1; }
}

returned='which returned without freeing it: only its frame held it'
expect 0 'gleaner leaks --strict -- ./losses'
expect 23 'gleaner leaks -- ./losses-without-tables returned' ' in handle ' ' in returned ' ' in main '
expect 23 'gleaner leaks --explain -- ./losses freed global member returned out_parameter jumped consumed argument' \
  'member `next` of `struct job`, freed in finish' 'global `setting`, overwritten in reset' \
  'member `name` of `struct job`, overwritten in rename_job' "Lost in handle, $returned" "Lost in describe, $returned" \
  'Lost in attempt, which was left by longjmp' 'or in consumed, which passed it there' 'or in argument, which passed it to that thread'
expect 23 'gleaner leaks --explain -- ./losses sandboxed global returned in_callers' 'global `setting`, overwritten in reset' \
  "Lost in handle, $returned" 'variable `reader.buffer` of in_callers, overwritten in close_reader'
expect 23 'gleaner leaks --fail-allocations -- ./unchecked' 'After this allocation failed' ' in pair ' SIGSEGV ' in fill '
expect 0 'GLEANER_OPTIONS=snapshot=heap LD_PRELOAD=../../lib/libgleaner-malloc.so ./unchecked && gleaner why heap' 'global kept'
exit $status
