#!/bin/sh
# Debian's Guile, with Gleaner in place of its libgc.
LD_LIBRARY_PATH=$GLEANER_BUILD/lib/gleaner exec guile-3.0 --no-auto-compile "$(dirname "$0")/guile.scm"
