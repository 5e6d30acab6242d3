#!/usr/bin/env bash
# Builds an emulated arm64 board in .cache/board: Debian's kernel, and a root file system that runs
# /program under gdbserver on the serial line. The system's own package lists are left alone.
set -euo pipefail
cd "$(dirname "$0")/.."

board=$PWD/.cache/board
[ "$board/root.cpio" -nt scripts/build-board.sh ] && exit
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p "$board" state/lists/partial cache root/{dev,proc} kernel
touch state/status

apt=(-o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
  -o Dir::State="$work/state" -o Dir::State::status="$work/state/status" -o Dir::Cache="$work/cache")
echo "Fetching a kernel and gdbserver for arm64"
apt-get "${apt[@]}" -qq update
kernel=$(apt-cache "${apt[@]}" depends linux-image-cloud-arm64 | awk '/Depends: linux-image/ { print $2; exit }')
apt-get "${apt[@]}" -qq download "$kernel" gdbserver busybox-static libc6 libstdc++6 libgcc-s1

dpkg-deb --fsys-tarfile linux-image-*.deb | tar -x -C kernel ./boot
rm linux-image-*.deb
for package in *.deb; do dpkg-deb -x "$package" root; done
rm -rf root/usr/share root/usr/lib/*/gconv

cat >root/init <<'END'
#!/bin/busybox sh
busybox mount -t proc proc /proc
busybox mount -t devtmpfs dev /dev
# Held open and raw, so that nothing sent before gdbserver opens it is lost or echoed.
exec 3<>/dev/ttyAMA0
busybox stty raw -echo <&3
echo ready >&3
/usr/bin/gdbserver --no-startup-with-shell /dev/ttyAMA0 /program >/dev/null 2>&1 3>&-
busybox poweroff -f
END
chmod +x root/init

cp kernel/boot/vmlinuz-* "$board/kernel"
(cd root && find . | cpio --quiet -o -H newc -R 0:0) >root.cpio
mv root.cpio "$board/root.cpio"
