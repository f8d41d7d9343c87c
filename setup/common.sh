# shellcheck shell=bash
# What the set-up scripts share.

CARGO=${CARGO:-cargo}

say() { echo "setup: $*" >&2; }

die() {
    say "$@"
    exit 1
}

has() { command -v "$1" >/dev/null; }

is_debian() { has apt-get && has dpkg-query; }

can_install() { is_debian && [ "$(id -u)" = 0 ]; }

has_package() {
    is_debian && [[ $(dpkg-query --show --showformat '${db:Status-Status} ' "$1" 2>/dev/null) == installed* ]]
}

# Installs those of the Debian packages that are missing, or says how to and fails.
install_packages() {
    local package missing=()
    for package; do has_package "$package" || missing+=("$package"); done
    [ ${#missing[@]} -gt 0 ] || return 0
    is_debian || die "install your system's packages for these, then run make again: ${missing[*]}"
    can_install || die "run this, then run make again:
    sudo apt-get update && sudo apt-get install --no-install-recommends ${missing[*]}"
    # One unreachable source, of no use to us, must not stop the install.
    apt-get update -qq || say "some package lists could not be updated"
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${missing[@]}" </dev/null
}
