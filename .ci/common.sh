# Shared by the scripts beside it.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
output=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")/ci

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
