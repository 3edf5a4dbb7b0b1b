#!/bin/sh
# Usage: tests/install/bare_root.sh FOLDER
# Makes a minimal Debian root in FOLDER, and tries there the portable command and the wheel of
# FOLDER/bundles, and then the README's first commands on the last commit.
set -eu
root=$1/root

debootstrap --variant=minbase bookworm "$root" >/dev/null
cp -r "$1/bundles" corpus "$root/"
git clone -q . "$root/checkout"
tar -cf "$root/corpus.tar" corpus
gzip -c "$root/corpus.tar" >"$root/corpus.tar.gz"
zstd -q "$root/corpus.tar"

# The loader finds $ORIGIN through /proc, and some tests need a terminal. Both are mounted for this
# command alone.
inside() {
    # shellcheck disable=SC2016
    unshare --mount sh -ec 'mount -t proc proc "$0/proc"
        mount -t devpts -o newinstance devpts "$0/dev/pts"
        exec chroot "$0" sh -ec "$1"' "$root" "$1"
}

main_job() {
    for input in corpus.tar corpus.tar.gz corpus.tar.zst; do
        inside "$1 --bands 20 --rows 5 $input" 2>&1 | grep '^10 duplicates .* in 8 clusters'
    done
}

echo '== The portable command, with no package added'
inside 'mkdir "any folder" && tar -xf bundles/*.tar.gz -C "any folder" && ln -s /any*/*/bin/dedup link'
main_job ./link

echo '== The wheel, with only Python'
inside 'apt-get -qq install --no-install-recommends python3-venv >/dev/null 2>&1
    python3 -m venv venv && venv/bin/pip install -q --no-index bundles/*.whl'
main_job venv/bin/dedup
inside 'venv/bin/python -c "import dedup, pathlib
assert len(dedup.find(pathlib.Path(\"corpus.tar.zst\"), bands=20, rows=5)) == 8"'

echo '== The README, with only make'
inside 'apt-get -qq install --no-install-recommends make >/dev/null 2>&1
    cd checkout
    make demo >log 2>&1
    grep "^10 duplicates" log
    make test >log 2>&1 || { tail -n 30 log; false; }
    tail -n 1 log'
