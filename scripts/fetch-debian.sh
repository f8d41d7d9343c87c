#!/usr/bin/env bash
# Usage: scripts/fetch-debian.sh FOLDER SUITE source PACKAGE
#        scripts/fetch-debian.sh FOLDER SUITE ARCHITECTURE PACKAGE...
#
# Unpacks Debian packages into FOLDER. It appears only when it is whole, so it can be a make target.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=setup/common.sh
. "$root/setup/common.sh"

[ $# -ge 4 ] || die "usage: $0 FOLDER SUITE source|ARCHITECTURE PACKAGE..."
folder=$(realpath -m "$1") suite=$2 kind=$3
shift 3

mkdir -p "$(dirname "$folder")"
scratch=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
if [ "$kind" = source ]; then
    "$root/setup/debian-apt" "$suite" source --download-only "$@"
    # apt has checked the files against the archive's signature.
    dpkg-source -q --no-check -x ./*.dsc unpacked
else
    "$root/setup/debian-apt" "$suite:$kind" download "$@"
    for package in ./*.deb; do
        dpkg-deb -x "$package" unpacked
    done
fi
rm -rf "$folder"
mv unpacked "$folder"
touch "$folder"
