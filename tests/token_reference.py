"""The tokens of docs/similarity.md stated plainly, for the characters that the tests use."""

import re
import unicodedata
from dataclasses import dataclass

IGNORABLE = "\u00ad\u200b\u200d\ufe0f"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ"
SPELLINGS = str.maketrans("\u2010\u2013\u2014\u2212\u2044\u2215\u2217\u2019\u2032", "----//*''")
STROKES = str.maketrans("øđħłŧ\u0131", "odhlti")
ACCENT_BLOCKS = [(0x300, 0x337), (0x339, 0x36F), (0x483, 0x489), (0x591, 0x6FF)]
WORDS = {"number", "variable", "word", "solo"}
OPERANDS = {"number", "variable"}


def is_mark(character):
    return unicodedata.category(character)[0] == "M"


def is_accent(character):
    in_block = any(first <= ord(character) <= last for first, last in ACCENT_BLOCKS)
    return character == "\u0640" or (in_block and is_mark(character))


def normalise(text, fold_accents):
    text = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    text = "".join(each for each in text if each not in IGNORABLE)
    if fold_accents:
        text = "".join(each for each in text if not is_accent(each)).translate(STROKES)
    return unicodedata.normalize("NFC", text)


def blank(text, patterns):
    spans = [match.span() for pattern in patterns for match in re.finditer(pattern, text)]
    return "".join(
        " " if any(start <= at < end for start, end in spans) else each
        for at, each in enumerate(text)
    )


@dataclass
class Item:
    """A word or a mark. The kind of a mark that is also punctuation is the mark itself."""

    kind: str
    text: str = ""
    is_spaced: bool = True  # from the item before
    is_token: bool = False
    in_formula: bool = False


def kind_of_mark(character):
    category = unicodedata.category(character)
    if category == "Sm" or character == "^":
        return "operator"
    if category == "Sc" or character in "%°‰":
        return "unit"
    if category == "So" or character in "#🏽":
        return "picture"
    return {"[": "(", "{": "(", "]": ")", "}": ")"}.get(character, character.translate(SPELLINGS))


def kind_of_word(word):
    bases = [each for each in unicodedata.normalize("NFD", word) if not is_mark(each)]
    if bases[0].isdigit():
        return "number"
    is_variable = ord(bases[0]) < 0x400 and all(each.isdigit() for each in bases[1:])
    return "variable" if is_variable else "word"


def items_of(text):
    items, is_spaced = [], True
    for character in text:
        last = items[-1] if items and not is_spaced else Item("edge")
        is_solo = "\u3040" <= character <= "\u9fff" or "\u0e00" <= character <= "\u0eff"
        if is_mark(character):
            last.text += character if last.kind in WORDS else ""
            continue
        if character.isalnum() and not is_solo and last.kind in WORDS - {"solo"}:
            last.text += character
            last.kind = kind_of_word(last.text)
        elif character.isalnum():
            kind = "solo" if is_solo else kind_of_word(character)
            items.append(Item(kind, character, is_spaced))
        elif not character.isspace():
            items.append(Item(kind_of_mark(character), character.translate(SPELLINGS), is_spaced))
        is_spaced = character.isspace()
    return items


class Sentence:
    """Decides for each item in turn whether it is a token."""

    def __init__(self, text):
        self.items = items_of(text)
        self.brackets = []
        for at, item in enumerate(self.items):
            if item.kind in WORDS or item.kind == "picture" or self.is_mouth(at):
                item.is_token = True
                continue
            item.is_token = item.in_formula = bool(self.counts(at))
            if item.is_token and item.kind in ("operator", "*") and self.brackets:
                self.brackets[-1] = True

    def __getitem__(self, at):
        return self.items[at] if 0 <= at < len(self.items) else Item("edge")

    def touches(self, at, *kinds):
        """Whether the next item touches this one, and is of one of the kinds if any are given."""
        return not self[at + 1].is_spaced and (not kinds or self[at + 1].kind in kinds)

    def ends_value(self, at):
        return self[at].kind in OPERANDS or self[at].in_formula

    def past_prefix(self, at):
        at = next((n for n in range(at, at + 8) if self[n].kind not in ("(", "-", "unit")), at + 8)
        return at + (self[at].kind == "." and self.touches(at, "number"))

    def starts_value(self, at):
        at = self.past_prefix(at)
        is_call = self[at].kind == "word" and self.touches(at) and self[at + 1].text == "("
        return is_call or self[at].kind in {*OPERANDS, "operator"}

    def continues(self, at):
        if self[at].kind in {*"-*/·"}:
            return self.starts_value(at + 1 + (self[at + 1].kind == "*"))
        return self[at].kind == "operator"

    def is_point(self, at):
        left = self[at - 1]
        may_precede = self[at].is_spaced or left.kind in ("number", "(", "-") or left.in_formula
        return self[at].kind == "." and self.touches(at, "number") and may_precede

    def is_mouth(self, at):
        eyes = at - 1 - (self[at - 1].kind in ("-", "'"))
        is_face = self[eyes].kind in (":", ";") and all(map(self.touches, range(eyes, at)))
        return self[at].kind in {*"()/"} and is_face and not self.touches(at, *WORDS, "/")

    def dash_counts(self, at):
        left, is_spaced = self[at - 1], self[at].is_spaced
        if not is_spaced and left.kind in OPERANDS and not self.touches(at, *WORDS, "-"):
            return True
        is_sign = (is_spaced or left.kind in {*"(,:", "solo"}) and self.touches(at)
        is_sign = is_sign and self[at + 1].kind != "-"
        return (is_sign or self.ends_value(at - 1)) and self.starts_value(at + 1)

    def star_counts(self, at):
        if self[at - 1].kind == "*" and self.touches(at - 1):
            return self[at - 1].is_token
        end = at
        while self.touches(end, "*"):
            end += 1
        is_bullet = end == 0 and self[1].kind not in ("*", "edge")
        is_alone = self[at].is_spaced and (not self.touches(end) or self.touches(end, ",", "."))
        spaced_words = WORDS - {"solo"}
        joins = self[at - 1].kind in spaced_words and self.touches(at - 1)
        return (
            (is_alone and not is_bullet)
            or (joins and self.touches(end, *spaced_words))
            or (self.ends_value(at - 1) and self.starts_value(end + 1))
        )

    def opening_counts(self, at):
        left = self[at - 1]
        if self.touches(at - 1) and self.ends_value(at - 1):
            return True
        if left.in_formula and left.kind not in ("unit", ")"):
            return True
        first = self.past_prefix(at + 1)
        if self[first].kind not in OPERANDS:
            return False
        is_decimal = self[first + 1].kind == "." and self.touches(first + 1, "number")
        is_decimal = is_decimal and (self[first].kind == "number" or not self.touches(first))
        then = first + (3 if is_decimal else 1)
        return self.starts_value(then + 1) if self[then].kind == "," else self.continues(then)

    def counts(self, at):
        left, right, touches = self[at - 1], self[at + 1], self.touches(at - 1)
        match self[at].kind:
            case "-":
                return self.dash_counts(at)
            case "*":
                return self.star_counts(at)
            case "/":
                return self.ends_value(at - 1) or self.starts_value(at + 1)
            case ".":
                return self.is_point(at)
            case ":":
                return left.kind == right.kind == "number" and touches == self.touches(at)
            case "·":
                return self.ends_value(at - 1) and self.starts_value(at + 1)
            case "!":
                has_value = left.kind in OPERANDS or (left.kind == ")" and left.in_formula)
                goes_on = right.kind == "?" or self.continues(at + 1)
                return (self.touches(at) and right.text == "=") or (
                    touches and has_value and goes_on
                )
            case "'":
                has_name = left.kind == "variable" or (left.kind == "'" and left.in_formula)
                return (
                    touches and has_name and (right.kind == "operator" or self.touches(at, *"('"))
                )
            case "(":
                self.brackets.append(self.opening_counts(at))
                return self.brackets[-1]
            case ")" if self.brackets:
                return self.brackets.pop() or (self.ends_value(at - 1) and self.continues(at + 1))
        return self[at].kind in ("operator", "unit")


def tokens(text, mode="auto", fold_accents=False, patterns=()):
    text = blank(text, patterns)
    words = [item.text for item in items_of(normalise(text, fold_accents)) if item.kind in WORDS]
    if mode == "words" or (mode == "auto" and len(words) >= 50):
        return words
    raised = re.sub(f"[{SUPERSCRIPTS}]+", r"^\g<0>", text)
    return [item.text for item in Sentence(normalise(raised, fold_accents)).items if item.is_token]


def shingles(text, ngram=5, mode="auto", fold_accents=False, patterns=()):
    found = tokens(text, mode, fold_accents, patterns)
    if not found:
        return {"".join(normalise(blank(text, patterns), fold_accents).split())} - {""}
    return {tuple(found[at : at + ngram]) for at in range(max(len(found) - ngram, 0) + 1)}
