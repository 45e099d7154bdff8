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
link_parts='lib/libgleaner.a lib/gleaner/libgccpp.a lib/gleaner/libgctba.a'
cmake_folder=lib/gleaner/lib/cmake/bdwgc
written="lib/pkgconfig/gleaner.pc lib/gleaner/pkgconfig/bdw-gc.pc $cmake_folder/BDWgcConfig.cmake $cmake_folder/BDWgcConfigVersion.cmake
  lib/gleaner/libgccpp.so lib/gleaner/libgctba.so"
# NAME=TARGET, under lib/gleaner. They make it a prefix of its own. In its lib, -lgc is libgleaner.so, which no libgc can stand in for.
symlinks='libgc.so=libgc.so.1 libgc.a=../libgleaner.a include=../../include/gleaner lib/pkgconfig=../pkgconfig
  lib/libgc.so=libgleaner.so lib/libgc.so.1=libgleaner.so lib/libgleaner.so=../../libgleaner.so lib/libgc.a=../libgc.a
  lib/libgccpp.so=../libgccpp.so lib/libgccpp.a=../libgccpp.a lib/libgctba.so=../libgctba.so lib/libgctba.a=../libgctba.a'
header_names=$(cd -- "$headers" && find . -name '*.h')

# Writes standard input as a file under the prefix, and never through a link that was there.
write() { install -D -m 644 /dev/stdin "$root/$1"; }

# Arguments: file, name, description, version, library folder under the prefix, library.
write_pc() {
  rpath='-Wl,-rpath,${libdir} '
  # These hide the run path from a -static-pie program, which glibc could not start: see packaging/link/static_pie.c.
  static=-Wl,--wrap=_dl_relocate_static_pie,-u,_dl_relocate_static_pie,-u,__wrap__dl_relocate_static_pie
  [ "$prefix/$5" != /usr/lib ] || rpath= static=
  write "$1" <<END
prefix=$(printf %s "$prefix" | sed 's/ /\\ /g')
libdir=\${prefix}/$5
includedir=\${prefix}/include/gleaner

Name: $2
Description: $3
Version: $4
Cflags: -I\${includedir}
Libs: -L\${libdir} $rpath-l$6 -pthread
Libs.private: $static
END
}

libgc_version() {
  sed -n 's/^#define GC_TMP_VERSION_[A-Z]* //p' "$headers/gc/gc_version.h" | paste -sd.
}

write_linker_scripts() {
  for name in gccpp gctba; do echo "INPUT(lib$name.a libgc.so)" | write "lib/gleaner/lib$name.so"; done
}

write_cmake_package() {
  write $cmake_folder/BDWgcConfig.cmake <<'END'
# Gleaner, under the names of libgc's package.
get_filename_component(_bdwgc "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET BDWgc::gc)
  add_library(BDWgc::gc SHARED IMPORTED)
  set_target_properties(BDWgc::gc PROPERTIES IMPORTED_LOCATION "${_bdwgc}/lib/libgleaner.so" IMPORTED_SONAME libgleaner.so
    INTERFACE_INCLUDE_DIRECTORIES "${_bdwgc}/include" INTERFACE_LINK_LIBRARIES -pthread)
  foreach(_bdwgc_part gccpp gctba)
    add_library(BDWgc::${_bdwgc_part} STATIC IMPORTED)
    set_target_properties(BDWgc::${_bdwgc_part} PROPERTIES IMPORTED_LOCATION "${_bdwgc}/lib/lib${_bdwgc_part}.a"
      INTERFACE_LINK_LIBRARIES BDWgc::gc)
  endforeach()
endif()
unset(_bdwgc)
END
  { echo "set(PACKAGE_VERSION $(libgc_version))" && cat; } <<'END' | write $cmake_folder/BDWgcConfigVersion.cmake
set(PACKAGE_VERSION_COMPATIBLE TRUE)
if(PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION
    OR (PACKAGE_FIND_VERSION_RANGE_MAX STREQUAL "INCLUDE" AND PACKAGE_VERSION VERSION_GREATER PACKAGE_FIND_VERSION_MAX)
    OR (PACKAGE_FIND_VERSION_RANGE_MAX STREQUAL "EXCLUDE" AND NOT PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION_MAX))
  set(PACKAGE_VERSION_COMPATIBLE FALSE)
elseif(PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_EXACT TRUE)
endif()
if(CMAKE_SIZEOF_VOID_P AND NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(PACKAGE_VERSION_UNSUITABLE TRUE)
endif()
END
}

install_all() {
  for file in bin/gleaner $libraries $link_parts; do
    [ -f "$built/$file" ] || fail "$built/$file is missing: run make first"
  done
  version=$("$built/bin/gleaner" --version)
  umask 022
  for file in bin/gleaner $libraries; do install -D -m 755 "$built/$file" "$root/$file"; done
  for file in $link_parts; do write "$file" <"$built/$file"; done
  write_linker_scripts
  write_cmake_package
  for link in $symlinks; do ln -sfT "${link#*=}" "$root/lib/gleaner/${link%=*}"; done
  for file in $header_names; do install -D -m 644 "$headers/$file" "$root/include/gleaner/$file"; done
  write_pc lib/pkgconfig/gleaner.pc Gleaner 'A conservative garbage collector for C and C++' "${version##* }" lib gleaner
  write_pc lib/gleaner/pkgconfig/bdw-gc.pc bdw-gc "Gleaner under libgc's name" "$(libgc_version)" lib/gleaner gc
  printf 'Installed in %s. If pkg-config does not find gleaner, add %s to PKG_CONFIG_PATH.\n' "${root:-/}" "$prefix/lib/pkgconfig"
}

uninstall_all() {
  for file in bin/gleaner $libraries $link_parts $written; do rm -f "$root/$file"; done
  for link in $symlinks; do rm -f "$root/lib/gleaner/${link%=*}"; done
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
