#!/bin/sh
# Installs the last commit in each of the three ways, outside the checkout, and runs the demo from each.
# It needs a package index, and takes a few minutes.
set -eu
unset PYTHONPATH # or the demo could run from the checkout

repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
cd "$work"

check() {
    "$2" demo --seconds 60 >demo.out
    for line in simulated 'Curve .*learned' 'Economy .* kn' Alert; do
        grep -q "$line" demo.out || { cat demo.out && echo "$1: the demo never said '$line'" >&2 && exit 1; }
    done
    echo "$1: the demo shows a learned curve, an economy speed and an alert"
}

git clone --quiet "$repository" clone
tar -xzf "$(clone/scripts/bundle.sh "$work")"
rm -rf clone
for _ in install upgrade; do
    ./steadyspeed-*/install.sh --root root
done
check bundle root/usr/local/bin/steadyspeed
root/usr/local/bin/steadyspeed status -c root/etc/steadyspeed/ship.toml >/dev/null

python3 -m venv wheel
wheel/bin/pip install --quiet --disable-pip-version-check "$(ls ./steadyspeed-*/wheels/steadyspeed-*.whl)[all]"
check wheel wheel/bin/steadyspeed

python3 -m venv git
git/bin/pip install --quiet --disable-pip-version-check "steadyspeed[all] @ git+file://localhost$repository"
check "git URL" git/bin/steadyspeed
