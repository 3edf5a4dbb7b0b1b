#!/bin/sh
# Holds the include arrows one-way: each folder of src/ includes itself and those listed here.
set -eu

allowed() {
    case $1 in
    base) echo base ;;
    hash | graph | output) echo "$1|base" ;;
    input | text | sketch | store) echo "$1|base|hash" ;;
    match) echo "match|base|hash|graph|store" ;;
    rewrite) echo "rewrite|base|hash|input|store|output" ;;
    engine) echo "engine|base|hash|input|text|sketch|match|graph|store|output|rewrite|dedup.h" ;;
    *) echo "$1|dedup.h" ;;
    esac
}

status=0
for folder in "${1:-src}"/*/; do
    name=$(basename "$folder")
    if grep -rn --include='*.[ch]' '^ *# *include *"' "$folder" |
        grep -Ev "include *\"(src/)?($(allowed "$name"))[/\"]"; then
        echo "src/$name may include only: $(allowed "$name" | tr '|' ' ')" >&2
        status=1
    fi
done
exit $status
