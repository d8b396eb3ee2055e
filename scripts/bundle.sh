#!/bin/sh
# Builds dist/steadyspeed-VERSION-pyX.Y-MACHINE.tar.gz, which installs with no internet.
# By default it fits this machine. For another:  MACHINE=aarch64 PYTHON_VERSION=3.13 scripts/bundle.sh
set -eu

repository=$(cd "$(dirname "$0")/.." && pwd)
out=${1:-$repository/dist}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

python3 -m venv "$work/venv"
pip() { "$work/venv/bin/python" -m pip --disable-pip-version-check --quiet "$@"; }
machine=${MACHINE:-$(uname -m)}
python_version=${PYTHON_VERSION:-$(python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])')}

echo "Building the wheel" >&2
pip wheel --no-deps --wheel-dir "$work/wheel" "$repository"
wheel=$(ls "$work"/wheel/*.whl)
version=$(basename "$wheel" | cut -d- -f2)
name=steadyspeed-$version-py$python_version-$machine
bundle=$work/$name

# Wheels only, since the box has no compiler, and none that needs a newer C library than Debian 12's 2.36.
# pip comes too: Debian leaves it out of a bare Python.
echo "Fetching its dependencies for Python $python_version on $machine" >&2
platforms="--platform manylinux2014_$machine $(seq -f "--platform manylinux_2_%g_$machine" 17 36)"
# shellcheck disable=SC2086
pip download --only-binary :all: --python-version "$python_version" $platforms --dest "$bundle/wheels" "${wheel}[all]" pip

cp -R "$repository/systemd" "$repository/config" "$repository/docs" "$repository/README.md" "$bundle/"
cp "$repository/scripts/install.sh" "$bundle/"
printf 'version=%s\npython_version=%s\nmachine=%s\n' "$version" "$python_version" "$machine" >"$bundle/RELEASE"
(cd "$bundle" && find . -type f -print0 | sort -z | xargs -0 sha256sum) >"$work/SHA256SUMS"
mv "$work/SHA256SUMS" "$bundle/"

mkdir -p "$out"
tar --create --gzip --owner=0 --group=0 --mode=go-w,a+rX --directory "$work" --file "$out/$name.tar.gz" "$name"
echo "$out/$name.tar.gz"
