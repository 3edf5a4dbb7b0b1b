#!/bin/sh
# Usage: tools/packages.sh PACKAGE...
# Names the Debian packages that this machine lacks, and installs them.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. If the build fails, install the equivalents of: $*" >&2
    exit 0
fi

for package; do
    shift
    case $(dpkg-query --show --showformat='${db:Status-Status} ' "$package" 2>/dev/null) in
    installed* | *' installed'*) ;;
    *) set -- "$@" "$package" ;;
    esac
done
[ $# -gt 0 ] || exit 0

echo "Installing the packages that this machine lacks: $*" >&2
as_root=
if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
        echo "That takes root. As root, run: apt-get install $*" >&2
        exit 1
    fi
    as_root=sudo
fi
# One unreachable source fails the update, yet the others may well have these packages.
$as_root apt-get update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@"
