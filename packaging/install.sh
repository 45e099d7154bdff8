#!/bin/sh
# usage: [PREFIX=/usr/local] [DESTDIR=FOLDER] [MULTIARCH=TRIPLET] install.sh [--uninstall]
#
# Whatever bears one of libgc's names goes into a folder named gleaner, so that the system's
# libgc is neither replaced nor hidden.
set -eu

fail() {
  printf 'install.sh: %s\n' "$1" >&2
  exit 2
}

# In a checkout, make says where the built files and the headers are, and the version.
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
case ${MULTIARCH:-} in
  '' | x86_64-linux-gnu | aarch64-linux-gnu) libdir=lib${MULTIARCH:+/$MULTIARCH} ;;
  *) fail "MULTIARCH is x86_64-linux-gnu or aarch64-linux-gnu, and not '$MULTIARCH'" ;;
esac

libraries='lib/libgleaner.so.0 lib/libgleaner-malloc.so lib/gleaner/libgc.so.1'
link_parts='lib/libgleaner.a lib/gleaner/libgccpp.a lib/gleaner/libgctba.a'
completions='share/bash-completion/completions/gleaner share/zsh/site-functions/_gleaner share/fish/vendor_completions.d/gleaner.fish'
written="lib/pkgconfig/gleaner.pc lib/gleaner/pkgconfig/bdw-gc.pc lib/gleaner/libgccpp.so lib/gleaner/libgctba.so"
# NAME=TARGET, under lib/gleaner. They make it a prefix of its own. In its lib, -lgc is libgleaner.so, which no libgc can stand in for.
symlinks="libgc.so=libgc.so.1 libgc.a=../libgleaner.a include=../../${MULTIARCH:+../}include/gleaner lib/pkgconfig=../pkgconfig
  ../libgleaner.so=libgleaner.so.0 lib/libgleaner.so.0=../../libgleaner.so.0
  lib/libgc.so=libgleaner.so lib/libgc.so.1=libgleaner.so lib/libgleaner.so=../../libgleaner.so lib/libgc.a=../libgc.a
  lib/libgccpp.so=../libgccpp.so lib/libgccpp.a=../libgccpp.a lib/libgctba.so=../libgctba.so lib/libgctba.a=../libgctba.a"
header_names=$(cd -- "$headers" && find . -name '*.h')

# Prints where a file goes.
installed() {
  case $1 in
    lib/*) printf '%s\n' "$root/$libdir/${1#lib/}" ;;
    *) printf '%s\n' "$root/$1" ;;
  esac
}

# Writes standard input as a file under the prefix, and never through a link that was there.
write() { install -D -m 644 /dev/stdin "$(installed "$1")"; }

# Arguments: file, name, description, version, library folder under the prefix, library.
write_pc() {
  rpath='-Wl,-rpath,${libdir} '
  # A static link needs to be asked for the index of unwind tables, which stacks in reports are read from.
  # These hide the run path from a -static-pie program, which glibc could not start: see packaging/link/static_pie.c.
  static=,--wrap=_dl_relocate_static_pie,-u,_dl_relocate_static_pie,-u,__wrap__dl_relocate_static_pie
  [ "$prefix/$5" != "/usr/$libdir" ] || rpath= static=
  write "$1" <<END
prefix=$(printf %s "$prefix" | sed 's/ /\\ /g')
libdir=\${prefix}/$5
includedir=\${prefix}/include/gleaner

Name: $2
Description: $3
Version: $4
Cflags: -I\${includedir}
Libs: -L\${libdir} $rpath-l$6 -pthread
Libs.private: -Wl,--eh-frame-hdr$static
END
}

libgc_version() {
  sed -n 's/^#define GC_TMP_VERSION_[A-Z]* //p' "$headers/gc/gc_version.h" | paste -sd.
}

write_linker_scripts() {
  for name in gccpp gctba; do echo "INPUT(lib$name.a libgc.so)" | write "lib/gleaner/lib$name.so"; done
}

# Arguments: folder, the package's name, its version.
write_cmake_package() {
  { echo "set(PACKAGE_VERSION $3)" && cat "$here/cmake/version.cmake"; } | write "$1/$2ConfigVersion.cmake"
  for file in "$here/cmake/$2"*.cmake; do write "$1/${file##*/}" <"$file"; done
}

install_all() {
  for file in bin/gleaner $libraries $link_parts $completions; do
    [ -f "$built/$file" ] || fail "$built/$file is missing: run make first"
  done
  version=${GLEANER_VERSION:-$(cat "$here/VERSION")}
  umask 022
  for file in bin/gleaner $libraries; do install -D -m 755 "$built/$file" "$(installed "$file")"; done
  for file in $link_parts $completions; do write "$file" <"$built/$file"; done
  for file in "$built"/share/man/man1/*.1; do write "share/man/man1/${file##*/}" <"$file"; done
  write_linker_scripts
  write_cmake_package lib/cmake/Gleaner Gleaner "$version"
  write_cmake_package lib/gleaner/lib/cmake/bdwgc BDWgc "$(libgc_version)"
  for link in $symlinks; do ln -sfT "${link#*=}" "$root/$libdir/gleaner/${link%=*}"; done
  for file in $header_names; do install -D -m 644 "$headers/$file" "$root/include/gleaner/$file"; done
  write_pc lib/pkgconfig/gleaner.pc Gleaner 'A conservative garbage collector for C and C++' "$version" "$libdir" gleaner
  write_pc lib/gleaner/pkgconfig/bdw-gc.pc bdw-gc "Gleaner under libgc's name" "$(libgc_version)" "$libdir/gleaner" gc
  printf 'Installed in %s. If pkg-config does not find gleaner, add %s to PKG_CONFIG_PATH.\n' "${root:-/}" "$prefix/$libdir/pkgconfig"
}

uninstall_all() {
  for file in bin/gleaner $libraries $link_parts $completions $written; do rm -f "$(installed "$file")"; done
  for link in $symlinks; do rm -f "$root/$libdir/gleaner/${link%=*}"; done
  for file in $header_names; do rm -f "$root/include/gleaner/$file"; done
  rm -f "$root/$libdir"/cmake/Gleaner/Gleaner*.cmake "$root/$libdir"/gleaner/lib/cmake/bdwgc/BDWgc*.cmake
  # The pages are known by their first line, since the build that would list them may be gone.
  for file in "$root"/share/man/man1/gleaner*.1; do
    if grep -qs '^\.TH GLEANER.* "gleaner ' "$file"; then rm "$file"; fi
  done
  for folder in "$libdir/gleaner" "$libdir/cmake/Gleaner" include/gleaner; do
    [ ! -d "$root/$folder" ] || find "$root/$folder" -type d -empty -delete
  done
}

case "$*" in
  '') install_all ;;
  --uninstall) uninstall_all ;;
  *) fail "unknown argument '$*'; usage: [PREFIX=/usr/local] [DESTDIR=FOLDER] [MULTIARCH=TRIPLET] install.sh [--uninstall]" ;;
esac
