#!/bin/sh
# Builds a bare Debian 12 box in FOLDER: debian.ext4, vmlinuz and initrd.img. It needs root.
set -eu
out=$(realpath "$1")
overlay=$(dirname "$(realpath "$0")")/overlay
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
trap 'exit 1' INT TERM
chmod 755 "$root"

# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
[ "$mirror" ] || { echo "apt knows no Debian mirror; run \`apt-get update\` on a Debian machine" >&2 && exit 1; }
proxy=
eval "$(apt-config shell proxy Acquire::http::Proxy)"
[ -z "$proxy" ] || export http_proxy="$proxy"

# The chroot gets none of this machine's /dev, /proc or /sys, and mmdebstrap keeps its packages from starting services.
# shellcheck disable=SC2016
mmdebstrap --mode=root --variant=minbase --architectures=amd64 --skip=chroot/mount \
    --include=linux-image-amd64,systemd-sysv,udev,dbus,kmod,sudo,python3,mosquitto,mosquitto-clients,openssl,curl \
    --include=e2fsprogs,dosfstools \
    --essential-hook="cp -R '$overlay/.' \"\$1\"" \
    --customize-hook='chroot "$1" useradd --create-home --shell /bin/bash engineer' \
    --customize-hook='mkdir -p "$1/media/stick" "$1/media/ashore" && echo box >"$1/etc/hostname"' \
    bookworm "$root" "$mirror"

install -m 644 "$root"/boot/vmlinuz-* "$out/vmlinuz"
install -m 644 "$root"/boot/initrd.img-* "$out/initrd.img"
rm -f "$out/debian.ext4"
mke2fs -q -t ext4 -d "$root" "$out/debian.ext4" 3G
