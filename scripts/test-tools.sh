#!/bin/sh
# Installs the real parts that the tests run against, where they are missing. With `box`, those of `make check-box`.
set -eu
cd "$(dirname "$0")/.."
PATH="$PATH:/usr/sbin"

missing=
need() { command -v "$1" >/dev/null || missing="$missing $2"; }
if [ "${1:-}" = box ]; then
    need qemu-system-x86_64 qemu-system-x86
    need mmdebstrap mmdebstrap
    need mke2fs e2fsprogs
else
    need mosquitto mosquitto
    need chromium chromium
    need systemd-analyze systemd
    need openssl openssl
    need npm npm
    ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || missing="$missing postgresql"
fi

if [ -n "$missing" ]; then
    [ "$(id -u)" = 0 ] && sudo= || sudo=sudo
    $sudo apt-get update -qq
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

if [ "${1:-}" != box ] && [ ! node_modules/.installed -nt package.json ]; then
    npm install --no-package-lock --no-audit --no-fund --ignore-scripts --silent
    touch node_modules/.installed
fi
