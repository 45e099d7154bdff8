#!/bin/sh
# usage: boot.sh FOLDER ROOT SCRIPT 'FILE...' KERNEL...
# Boots each KERNEL under qemu, all at once and with no network, and runs the shell script SCRIPT there.
# A guest has the RAM disk ROOT, and each FILE at the path that it has here. FOLDER gets the guests' logs.
set -eu
folder=$1 root=$2 script=$3 files=$4
shift 4
verdict='the guest has finished with status'

mkdir -p "$folder"
work=$(mktemp -d "$folder/boot.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir "$work/files"
# shellcheck disable=SC2046,SC2086 # a list
tar -c -C / $(realpath -s --relative-to=/ $files) | tar -x -C "$work/files"
cp "$(dirname "$0")/init" "$work/files/init"
cp "$script" "$work/files/script"
pwd -P >"$work/files/folder"
(cat "$root" && cd "$work/files" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/disk"

# One processor has only the first extensions. The other signs return addresses, checks branch targets and has SVE.
processor() {
  case $1 in
    16k) echo neoverse-n1 ;;
    *) echo max,pauth-impdef=on,sve256=on,sme=off ;;
  esac
}

# The time limit only turns a hang into a failure.
boot() {
  timeout --foreground -k 5 "${GUEST_TIMEOUT:-3600}" qemu-system-aarch64 -M virt -cpu "$(processor "$2")" -smp 2 -m 3072 -nic none \
    -display none -monitor none -serial stdio -no-reboot -kernel "$1" -initrd "$work/disk" \
    -append 'console=ttyAMA0 quiet loglevel=1 nowatchdog panic=-1 mitigations=off cryptomgr.notests' </dev/null 2>&1 |
    sed -u 's/\r$//' | tee "$folder/$2.log" | sed -u "/^$verdict/d; s/^/$2: /"
}

for kernel; do boot "$kernel" "${kernel##*-}" & done
wait

status=0
for kernel; do
  case $(sed -n "s/^$verdict //p" "$folder/${kernel##*-}.log") in
    0) continue ;;
    '') echo "${kernel##*-}: FAIL: the guest died or hung before it had finished" ;;
    *) echo "${kernel##*-}: FAIL" ;;
  esac
  status=1
done
exit $status
