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

# The address of the machine's own Debian mirror.
debian_mirror() {
    # shellcheck disable=SC2016 # apt's own placeholder
    apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -E '/debian/?$|debian\.list/?$' | sed -n 1p
}

# Debian 12 has its recent clang and Rust only among its security updates, which a bare system does not list.
# Prints the line for apt, if these packages need it.
missing_source() {
    local mirror
    [[ " $* " =~ -22[\ -]|-web[\ -] ]] && grep -qs '^VERSION_CODENAME=bookworm$' /etc/os-release || return 0
    # shellcheck disable=SC2016 # apt's own placeholder
    [[ $(apt-get indextargets --no-release-info --format '$(RELEASE)') != *-security* ]] || return 0
    mirror=$(debian_mirror) || return 0
    echo "deb ${mirror%/}-security bookworm-security main"
}

# Installs those of the Debian packages that are missing, or says how to and fails.
install_packages() {
    local package missing=() source list=/etc/apt/sources.list.d/bookworm-security.list
    for package; do has_package "$package" || missing+=("$package"); done
    [ ${#missing[@]} -gt 0 ] || return 0
    is_debian || die "install your system's packages for these, then run make again: ${missing[*]}"
    source=$(missing_source "${missing[@]}")
    can_install || die "run this, then run make again:${source:+
    echo \"$source\" | sudo tee $list}
    sudo apt-get update && sudo apt-get install --no-install-recommends ${missing[*]}"
    if [ -n "$source" ]; then
        say "adding Debian's security updates to apt, in $list"
        echo "$source" >"$list"
    fi
    # One unreachable source, of no use to us, must not stop the install.
    apt-get update -qq || say "some package lists could not be updated"
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${missing[@]}" </dev/null
}
