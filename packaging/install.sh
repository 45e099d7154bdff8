#!/bin/sh
# usage: [PREFIX=/usr/local] [DESTDIR=FOLDER] install.sh [--uninstall]
#
# Whatever bears one of libgc's names goes into a folder named gleaner, so that the system's
# libgc is neither replaced nor hidden.
set -eu

fail() {
  printf 'install.sh: %s\n' "$1" >&2
  exit 2
}

# In a checkout, make says where the built files and the headers are.
here=$(dirname -- "$0")
built=${GLEANER_BUILT:-$here}
headers=${GLEANER_HEADERS:-$here/include}

prefix=${PREFIX-/usr/local}
case $prefix in
  \~ | \~/*) prefix=$HOME${prefix#\~} ;;
  /* | '') ;;
  *) prefix=$PWD/$prefix ;;
esac
prefix=$(realpath -ms -- "$prefix/")
prefix=${prefix%/}
case $prefix in
  *[,:\;\$\#\"\'\\[:cntrl:]]*) fail "PREFIX '$prefix' holds a character that pkg-config or the loader would misread: , : ; \$ # \" ' \\" ;;
esac
root=${DESTDIR:-}$prefix
case $root in -*) root=./$root ;; esac

libraries='lib/libgleaner.so lib/libgleaner-malloc.so lib/gleaner/libgc.so.1'
header_names=$(cd -- "$headers" && find . -name '*.h')

# Arguments: file, name, description, version, library folder under the prefix, library.
write_pc() {
  rpath='-Wl,-rpath,${libdir} '
  [ "$prefix/$5" != /usr/lib ] || rpath=
  install -D -m 644 /dev/stdin "$root/$1" <<END
prefix=$(printf %s "$prefix" | sed 's/ /\\ /g')
libdir=\${prefix}/$5
includedir=\${prefix}/include/gleaner

Name: $2
Description: $3
Version: $4
Cflags: -I\${includedir}
Libs: -L\${libdir} $rpath-l$6 -pthread
END
}

libgc_version() {
  sed -n 's/^#define GC_TMP_VERSION_[A-Z]* //p' "$headers/gc/gc_version.h" | paste -sd.
}

install_all() {
  for file in bin/gleaner $libraries; do
    [ -f "$built/$file" ] || fail "$built/$file is missing: run make first"
  done
  version=$("$built/bin/gleaner" --version)
  umask 022
  for file in bin/gleaner $libraries; do install -D -m 755 "$built/$file" "$root/$file"; done
  ln -sf libgc.so.1 "$root/lib/gleaner/libgc.so"
  for file in $header_names; do install -D -m 644 "$headers/$file" "$root/include/gleaner/$file"; done
  write_pc lib/pkgconfig/gleaner.pc Gleaner 'A conservative garbage collector for C and C++' "${version##* }" lib gleaner
  write_pc lib/gleaner/pkgconfig/bdw-gc.pc bdw-gc "Gleaner under libgc's name" "$(libgc_version)" lib/gleaner gc
  printf 'Installed in %s. If pkg-config does not find gleaner, add %s to PKG_CONFIG_PATH.\n' "${root:-/}" "$prefix/lib/pkgconfig"
}

uninstall_all() {
  for file in bin/gleaner $libraries lib/gleaner/libgc.so lib/pkgconfig/gleaner.pc lib/gleaner/pkgconfig/bdw-gc.pc; do
    rm -f "$root/$file"
  done
  for file in $header_names; do rm -f "$root/include/gleaner/$file"; done
  for folder in lib/gleaner include/gleaner; do
    [ ! -d "$root/$folder" ] || find "$root/$folder" -type d -empty -delete
  done
}

case "$*" in
  '') install_all ;;
  --uninstall) uninstall_all ;;
  *) fail "unknown argument '$*'; usage: [PREFIX=/usr/local] [DESTDIR=FOLDER] install.sh [--uninstall]" ;;
esac
