#!/usr/bin/env python3
"""Print src/input/html/named_references.inc, from the list that Python has of the HTML standard's.

The standard says that the list will never change.
"""

import html.entities
import textwrap


def row(name: str, text: str) -> str:
    return f'{{"{name}",{",".join(str(ord(each)) for each in text)}{",0" * (len(text) == 1)}}},'


if __name__ == "__main__":
    print("/* Made by tools/html_references.py: each name, in byte order, and its code points. */")
    rows = (row(name, text) for name, text in sorted(html.entities.html5.items()))
    print(textwrap.fill(" ".join(rows), 100))
