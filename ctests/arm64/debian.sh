#!/bin/sh
# usage: debian.sh FOLDER kernel PACKAGE OUTPUT
#        debian.sh FOLDER root 'PACKAGE...' OUTPUT
# Fetches Debian's arm64 packages, and makes a kernel or an initial RAM disk of them.
# apt keeps all its state in FOLDER, so this needs no privilege and changes nothing else.
set -eu
release=trixie
keyring=/usr/share/keyrings/debian-archive-keyring.gpg
mkdir -p "$1"
folder=$(realpath "$1") what=$2 packages=$3 output=$(realpath -m "$4")

fail() { echo "debian.sh: $*" >&2; exit 1; }

own_mirror() {
  cat /etc/apt/sources.list.d/debian.sources /etc/apt/sources.list 2>/dev/null |
    grep -E '^(URIs:|deb )' | grep -oE '[a-z+]+:/[^ ]*' | grep -vE 'security|ubuntu' | head -n 1
}

apt() {
  tool=$1
  shift
  "apt-$tool" -qq -o Dir::Etc::sourcelist="$folder/sources.list" -o Dir::Etc::sourceparts=/dev/null \
    -o Dir::State="$folder" -o Dir::State::status="$folder/status" -o Dir::Cache="$folder" -o Dir::Cache::archives="$work" \
    -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" \
    -o Acquire::Languages=none -o Acquire::Retries=3 -o APT::Update::Error-Mode=any "$@"
}

mirror=${ARM64_MIRROR:-$(own_mirror)}
[ -n "$mirror" ] || fail "this machine's source list names no mirror of Debian; set ARM64_MIRROR to one"
[ -f $keyring ] || fail "$keyring is missing; install debian-archive-keyring"

exec 9>"$folder/fetching"
flock 9
work=$(mktemp -d "$folder/work.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir -p "$folder/lists/partial" "$work/partial" "$work/root"
: >"$folder/status"
echo "deb [signed-by=$keyring] $mirror $release main" >"$folder/sources.list"
echo "fetching $packages for arm64"
cd "$work"
apt get update

if [ "$what" = kernel ]; then
  # The package that is named only depends on the one with the image.
  apt get download "$(apt cache depends "$packages" | sed -n 's/.*Depends: \(linux-image-.*\)/\1/p')"
  dpkg-deb --fsys-tarfile ./*.deb | tar -xO --wildcards './boot/vmlinuz-*' >made
else
  # shellcheck disable=SC2086 # a list
  apt get install --download-only --no-install-recommends $packages
  for package in ./*.deb; do dpkg-deb -x "$package" root; done
  cd root
  rm -rf usr/share/doc usr/share/info usr/share/locale usr/share/man
  mkdir -p dev proc sys tmp usr/sbin
  for merged in bin lib sbin; do ln -sT usr/$merged $merged; done
  find . | cpio --quiet -o -H newc -R 0:0 >../made
fi
mv "$work/made" "$output"
