#!/bin/sh
# Installs the given Debian packages, if any is missing. Elsewhere it only names them.
set -eu
[ "$(uname)" = Linux ] || exit 0
if ! command -v apt-get >/dev/null; then
    echo "If the next step fails, install your distribution's versions of: $*" >&2
    exit 0
fi
missing=
for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing$missing"
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
