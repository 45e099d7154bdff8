#!/bin/sh -e
# Makes the real programs' inputs in the current folder.
echo 'a tiny file' > tiny.txt
awk 'BEGIN { x = 1; for (i = 0; i < 1000000; i++) { x = x * 48271 % 2147483647; print x, "line", i } }' > lines.txt
head -n 150000 lines.txt > some-lines.txt
git init -q history
awk 'BEGIN {
  x = 1
  for (commit = 1; commit <= 3000; commit++) {
    printf "commit refs/heads/main\ncommitter Bench <bench@example.com> %d +0000\ndata 0\n", commit
    printf "M 644 inline file%d\ndata <<END\n", commit % 100
    for (line = 0; line < 800; line++) { x = x * 48271 % 2147483647; print commit % 100, line, x % 40 ? "as before" : x }
    print "END"
  }
}' | git -C history fast-import --quiet
