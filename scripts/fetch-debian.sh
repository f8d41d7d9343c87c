#!/bin/bash
# Unpacks Debian packages into a folder, without root and without touching the
# machine's own apt state. apt checks each download against Debian's signature.
set -euo pipefail

usage() {
    cat >&2 <<USAGE
usage: $0 FOLDER SUITE source PACKAGE
       $0 FOLDER SUITE ARCHITECTURE PACKAGE...
The mirror is the machine's own, or DEBIAN_MIRROR if that is set.
USAGE
    exit 2
}

# The mirror that serves this machine's own Debian release.
machine_mirror() {
    local codename
    codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # apt expands this, not the shell.
    apt-get indextargets --no-release-info --format '$(REPO_URI)' \
        "Release: $codename" "Component: main" | sed -n 1p
}

private_apt() {
    apt-get -qq \
        -o "Dir::Etc::sourcelist=$state/sources.list" \
        -o Dir::Etc::sourceparts=- \
        -o "Dir::State::lists=$state/lists" \
        -o "Dir::State::status=$state/status" \
        -o "Dir::Cache=$state/cache" \
        -o "APT::Architecture=$architecture" \
        -o "APT::Architectures=$architecture" \
        -o "APT::Sandbox::User=$(id -un)" \
        -o Acquire::Languages=none \
        -o Acquire::Retries=3 \
        -o Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false \
        "$@"
}

update_lists() {
    local mirror=${DEBIAN_MIRROR:-$(machine_mirror)}
    if [[ -z $mirror ]]; then
        echo "$0: apt's sources name no Debian mirror: set DEBIAN_MIRROR" >&2
        exit 1
    fi
    mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
    : >"$state/status"
    echo "$entry_type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" \
        >"$state/sources.list"
    private_apt -o APT::Update::Error-Mode=any update
}

(($# >= 4)) || usage
folder=$(realpath -m "$1") suite=$2 kind=$3
shift 3
if [[ $kind == source ]]; then
    (($# == 1)) || usage
    entry_type=deb-src architecture=$(dpkg --print-architecture)
else
    entry_type=deb architecture=$kind
fi

state=$(realpath -m "$(dirname "$0")/../target/external/apt/$suite-$kind")
mkdir -p "$state" "$(dirname "$folder")"
exec {lock}>"$state/in-use"
flock "$lock"
update_lists

# The folder appears only when it is whole, so make can trust its presence.
scratch=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
if [[ $kind == source ]]; then
    private_apt source --download-only "$1"
    dpkg-source -q --no-check -x ./*.dsc unpacked
else
    private_apt download "$@"
    for package in ./*.deb; do
        dpkg-deb -x "$package" unpacked
    done
fi
rm -rf "$folder"
mv unpacked "$folder"
touch "$folder"
