#!/bin/sh
# usage: [DEB_MAINTAINER='NAME <ADDRESS>'] [DEB_VERSION=VERSION] build.sh ARCHITECTURE WORK OUTPUT
#
# Splits what install.sh installs into three packages. It needs no root, and runs nothing that it packs.
set -eu
umask 022
architecture=$1 work=$2 output=$3
here=$(dirname -- "$0")

fail() {
  printf 'make deb: %s\n' "$1" >&2
  exit 2
}

command -v dpkg-deb >/dev/null || fail 'dpkg-deb is not installed'
version=${DEB_VERSION:-$GLEANER_VERSION}
maintainer=${DEB_MAINTAINER:-Unnamed maintainer <nobody@maintainer.invalid>}
dpkg --validate-version -- "$version" 2>/dev/null || fail "DEB_VERSION '$version' is no Debian version"
case $maintainer in
  *[[:cntrl:]]*) fail 'DEB_MAINTAINER must be one line' ;;
  ?*\ \<?*@?*\>) ;;
  *) fail "DEB_MAINTAINER '$maintainer' is not of the form 'NAME <ADDRESS>'" ;;
esac
export SOURCE_DATE_EPOCH="${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}"
case $architecture in
  amd64) triplet=x86_64-linux-gnu machine=X86-64 ;;
  arm64) triplet=aarch64-linux-gnu machine=AArch64 ;;
esac
lib=usr/lib/$triplet
! LC_ALL=C readelf --file-header "$GLEANER_BUILT/bin/gleaner" "$GLEANER_BUILT"/lib/*.so | grep Machine: | grep -qv "$machine" ||
  fail "$GLEANER_BUILT was not built for $architecture: give each CC a BUILD of its own"

# Arguments: package, paths. All starts in libgleaner-dev, which keeps what the others leave.
take() {
  package=$1
  shift
  for path; do
    mkdir -p "$work/$package/${path%/*}"
    mv "$work/libgleaner-dev/$path" "$work/$package/$path"
  done
}

split() {
  PREFIX=/usr DESTDIR=$work/libgleaner-dev MULTIARCH=$triplet "$here/../install.sh" >/dev/null
  # Every name that the loader may be asked for, since programs from before the soname had a version need libgleaner.so.
  for name in libgleaner.so.0 libgleaner.so libgleaner-malloc.so gleaner/libgc.so.1 gleaner/libgc.so \
    gleaner/lib/libgleaner.so.0 gleaner/lib/libgleaner.so gleaner/lib/libgc.so.1 gleaner/lib/libgc.so; do
    take libgleaner0 "$lib/$name"
  done
  take gleaner usr/bin usr/share
  mv "$work/gleaner/usr/share/zsh/site-functions" "$work/gleaner/usr/share/zsh/vendor-completions"
  gzip -9n "$work"/gleaner/usr/share/man/man1/*
  install -D -m 644 -t "$work/gleaner/usr/share/doc/gleaner" README.md CONTRIBUTING.md
  install -D -m 644 -t "$work/gleaner/usr/share/doc/gleaner/docs" docs/*
  # The paths of `make install PREFIX=/usr`, which programs and scripts may hold. Only one architecture can have them.
  mkdir "$work/gleaner/usr/lib"
  for name in libgleaner.so libgleaner-malloc.so gleaner; do ln -s "$triplet/$name" "$work/gleaner/usr/lib/$name"; done
}

strip_all() {
  find "$work/libgleaner0" -type f -exec chmod 644 {} +
  find "$work/libgleaner0" "$work/gleaner/usr/bin" -type f -exec "$STRIP" --strip-unneeded -R .comment {} +
  find "$work/libgleaner-dev" -type f -name '*.a' -exec "$STRIP" --strip-debug -D -R .comment {} +
}

# Prints ", libc6 (>= VERSION)" for the files under a folder, unless they are static. dpkg-shlibdeps would need the target's libc installed.
needed_libc() {
  find "$1" -type f -exec env LC_ALL=C readelf --version-info {} + | sed -n 's/.*Name: GLIBC_\([0-9.]*\) .*/, libc6 (>= \1)/p' | sort -V | tail -1
}

write_documents() {
  documents=$work/$1/usr/share/doc/$1
  mkdir -p "$documents"
  case $version in *-*) changelog=changelog.Debian.gz ;; *) changelog=changelog.gz ;; esac
  printf 'gleaner (%s) unstable; urgency=medium\n\n  * Version %s.\n\n -- %s  %s\n' \
    "$version" "$GLEANER_VERSION" "$maintainer" "$(date -uR -d "@$SOURCE_DATE_EPOCH")" | gzip -9n >"$documents/$changelog"
  for licence in LICENSE*; do
    [ ! -f "$licence" ] || cat "$licence" >>"$documents/copyright"
  done
}

# Arguments: package, its dependencies. Its other fields are in a file beside this one.
pack() {
  tree=$work/$1
  write_documents "$1"
  size=$(du -sk --apparent-size "$tree/usr" | cut -f1)
  mkdir -p "$tree/DEBIAN"
  cat - "$here/$1.control" >"$tree/DEBIAN/control" <<END
Package: $1
Source: gleaner
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $size
Priority: optional
Depends: $2
END
  (cd "$tree" && find usr -type f | LC_ALL=C sort | xargs md5sum >DEBIAN/md5sums)
  file=$output/$1_${version#*:}_$architecture.deb
  dpkg-deb --root-owner-group -Zxz -z2 --build "$tree" "$file" >/dev/null
  echo "$file"
}

rm -rf "$work"
for package in libgleaner0 libgleaner-dev gleaner; do rm -f "$output/$package"_*.deb; done
split
strip_all
mkdir "$work/libgleaner0/DEBIAN"
echo 'activate-noawait ldconfig' >"$work/libgleaner0/DEBIAN/triggers"
echo "libgleaner 0 libgleaner0 (>= $GLEANER_VERSION)" >"$work/libgleaner0/DEBIAN/shlibs"
libc=$(needed_libc "$work/libgleaner0/usr")
pack libgleaner0 "${libc#, }"
pack libgleaner-dev "libgleaner0 (= $version), libc6-dev | libc-dev"
pack gleaner "libgleaner0 (= $version)$(needed_libc "$work/gleaner/usr/bin")"
