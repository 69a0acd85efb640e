# Shared by the scripts beside it.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target_dir=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
output=$target_dir/ci

fail() {
    echo "error: $*" >&2
    exit 1
}

usage() { fail "usage: .ci/${0##*/} $*"; }

skip() {
    echo "SKIPPED: $*" >&2
    exit 0
}

has_rtm() { grep -qw rtm /proc/cpuinfo; }

# Installs those of the given Debian packages that are missing.
install_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || fail "install these Debian packages first: ${missing[*]}"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# For machines where rustup cannot download. rustup's compiler stays first on PATH.
use_debian_compiler() {
    echo "rustup cannot add $1: using Debian's compiler" >&2
    install_packages rustc-web
    target_dir=$output/debian
    export RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc CARGO_TARGET_DIR=$target_dir
}

# Emulators and sanitizers are slow, so they run the heavy tests at a tenth of their size. And many
# tests panic on purpose: their backtraces would take 35 MB, which each emulated transaction protects.
lighten_tests() { export HYTM_TEST_STRESS=${HYTM_TEST_STRESS:-10} RUST_BACKTRACE=0; }

examples=(bank tree mailbox)
