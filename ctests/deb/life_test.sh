#!/bin/sh
# The packages install beside libgc's, work outside the checkout, and leave nothing when removed.
#
# The machine is not changed. Where the test may mount, it installs into overlays of the system's folders
# that only it can see. Elsewhere dpkg gets an empty root, and the tools are told of that.
set -eu
overlaid='usr etc var/lib var/cache var/log'
overlay() {
  mount -t tmpfs changes "$1" || return
  for folder in $overlaid; do
    mkdir -p "$1/$folder" "$1/work/$folder"
    mount -t overlay -o "lowerdir=/$folder,upperdir=$1/$folder,workdir=$1/work/$folder" overlay "/$folder" || return
  done
}
changes=
case ${1-} in
  --try) overlay "$2" && exit || exit ;;
  --overlay) overlay "$2" && changes=$2 || exit ;;
  *)
    mounts=$(mktemp -d)
    trap 'rmdir "$mounts"' EXIT
    if unshare --mount "$0" --try "$mounts" 2>/dev/null; then
      unshare --mount "$0" --overlay "$mounts"
      exit
    fi
    rmdir "$mounts"
    ;;
esac

. ctests/deb/support.sh
for tool in dpkg cc pkg-config cmake; do need $tool; done
PATH=/usr/bin:/bin:/usr/sbin:/sbin
architecture=$(dpkg --print-architecture)
[ -f "$PACKAGES"/gleaner_*_"$architecture".deb ] || { echo "the packages are not for $architecture"; exit 77; }
cp "$PACKAGES"/*.deb "$checkout/ctests/install/uses_collector.c" .
cp -R "$checkout"/examples/demo "$checkout"/examples/leaks "$checkout"/examples/cmake .
lib=/usr/lib/$(cc -print-multiarch)

if [ -n "$changes" ]; then
  root=
  package() { dpkg "$@"; }
else
  root=$scratch/root changes=$scratch/root
  mkdir -p "$root/var/lib/dpkg/updates" "$root/var/lib/dpkg/info"
  # dpkg takes the machine's libc as installed there.
  dpkg-query --status libc6:"$architecture" libc6-dev:"$architecture" | sed '/^Conffiles:/,/^Description:/{/^Description:/!d}' >"$root/var/lib/dpkg/status"
  package() { dpkg --root="$root" --log=/dev/null --force-not-root "$@"; }
  export PATH="$root/usr/bin:$PATH" LD_LIBRARY_PATH="$root$lib" PKG_CONFIG_PATH="$root$lib/pkgconfig" PKG_CONFIG_SYSROOT_DIR="$root"
  export CMAKE_PREFIX_PATH="$root/usr"
fi

expect 0 '' package --install ./*.deb
expect 0 '' package --install ./*.deb
! dpkg-deb --contents libgleaner0_*.deb | grep ' \./usr/lib/[^/]*/libgc' || fail "a file has one of libgc's paths"
! ldconfig -p | grep 'libgc\.so.*gleaner' || fail "the loader takes Gleaner for libgc"
case $(pkg-config --cflags --libs bdw-gc 2>&1) in *gleaner*) fail "pkg-config takes Gleaner for libgc" ;; esac

cc -O2 -o program demo/demo.c $(pkg-config --cflags --libs gleaner)
expect 0 '[libgleaner.so.0]' readelf --dynamic program
expect 0 heap ./program
cc -O2 -static -o program demo/demo.c $(pkg-config --static --cflags --libs gleaner)
expect 0 heap ./program

# Programs as the releases made them: one needs libgleaner.so, and one libgc.so.1 by a run path.
printf 'void %s(void) {}\n' GC_init GC_malloc GC_strdup GC_gcollect | cc -shared -xc -o stub.so -Wl,-soname,libgleaner.so -
cc -o released uses_collector.c -I"$root/usr/include/gleaner" stub.so
expect 0 /libgleaner.so ./released
cc -o released uses_collector.c -I"$root/usr/include/gleaner" -L"$root/usr/lib/gleaner" -lgc -Wl,-rpath,"$root/usr/lib/gleaner"
expect 0 "runs on $root/usr/lib/gleaner/libgc.so.1" ./released
cc -o on_libgc uses_collector.c -I"$root/usr/include/gleaner" -L"$root$lib/gleaner" -lgc
expect 0 "runs on $root$lib/gleaner/libgc.so.1" gleaner run -- ./on_libgc

make -s -C leaks clean settings_test
expect 23 settings.c: gleaner leaks -- leaks/settings_test
for folder in "$lib" /usr/lib; do
  expect 23 settings.c: env -i LD_PRELOAD="$root$folder/libgleaner-malloc.so" leaks/settings_test
done
expect 0 '' cmake -S cmake -B out
expect 0 '' cmake --build out
expect 8 '1 tests failed out of 2' ctest --test-dir out
for file in man/man1/gleaner-leaks.1.gz bash-completion/completions/gleaner zsh/vendor-completions/_gleaner fish/vendor_completions.d/gleaner.fish; do
  dpkg-deb --contents gleaner_*.deb | grep -q " \./usr/share/$file$" || fail "$file is not packed"
done

expect 0 '' package --remove gleaner libgleaner-dev libgleaner0
left=$(find "$changes/usr" "$changes/var/lib/dpkg" -iname '*gleaner*' ! -type c 2>/dev/null; find "$changes/usr" -type f -o -type l 2>/dev/null) || true
[ -z "$left" ] || fail "these were left: $left"
[ -n "$root" ] || ! ldconfig -p | grep "$lib/libgleaner" || fail "the loader's cache still has Gleaner"
