#!/bin/sh
# Holds the layout of src/: includes run one way between folders and never in a circle between
# files, and no two types share a name.
set -eu
cd "${1:-src}"

# What each folder may include, besides itself.
allowed() {
    case $1 in
    base) echo base ;;
    hash | graph) echo base ;;
    input | text | sketch | store) echo "base|hash" ;;
    output) echo "base|text" ;;
    match) echo "base|hash|graph|sketch|store" ;;
    cluster) echo "base|graph|input|match|store" ;;
    ingest) echo "base|hash|graph|input|text|sketch|match|store" ;;
    repeats) echo "base|hash|text|store" ;;
    partition) echo "base|hash|input|match|store|cluster|ingest" ;;
    overlap) echo "base|hash|input|text|match|cluster|ingest" ;;
    rewrite) echo "base|hash|input|ingest|output" ;;
    options) echo "base|graph|input|text|match|output|dedup.h" ;;
    engine) echo "base|hash|graph|input|text|sketch|store|output|match|cluster|ingest|partition|repeats|overlap|rewrite|options|dedup.h" ;;
    *) echo dedup.h ;;
    esac
}

status=0
for folder in */; do
    name=${folder%/}
    if grep -rn --include='*.[ch]' '^ *# *include *"' "$name" |
        grep -Ev "include *\"(src/)?($name|$(allowed "$name"))[/\"]"; then
        echo "src/$name may include only itself and: $(allowed "$name" | tr '|' ' ')" >&2
        status=1
    fi
done

# A source file and its header count as one. tsort names the files of any circle.
grep -r --include='*.[ch]' '^ *# *include *".*\.h"' -- * |
    sed 's/\.[ch]:.*"\(.*\)\.h".*/ \1/' | tsort >/dev/null || status=1

repeated=$(grep -rhoE --include='*.[ch]' '^(\}|typedef .*) [A-Z]\w+;' -- * |
    sed 's/.* //; s/;//' | sort | uniq -d)
if [ -n "$repeated" ]; then
    echo "more than one type in src/ is named: $repeated" >&2
    status=1
fi
exit $status
