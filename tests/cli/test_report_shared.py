"""The report's section on shared text, against a plain count and against find."""

import random
from collections import Counter

import pytest
import reference
from support import dedup, need_library, write_jsonl
from tuning_support import fresh, report, write_texts

SURE = ["-b", 40, "-r", 1]


def site(seed, count=240):
    """Drifting texts under a few menus, with copies. Some are next to nothing but a menu."""
    generator = random.Random(seed)
    menus = [" ".join(f"t{k}x{n}" for n in range(size)) for k, size in enumerate([12, 40, 150])]
    records = reference.drifting_corpus(seed, count, 30)
    for record in records:
        record["text"] = f"{generator.choice(menus)} {record['text']}"
        record["lang"] = generator.choice(["en", "en", "de"])
    return [*records, *({**each, "id": "copy"} for each in records[:30]), {"text": " "}]


def removed_by_find(*arguments):
    clusters = dedup(*arguments, "-f", "jsonl").records
    return {member["line"] for each in clusters for member in each["members"][1:]}, clusters


@pytest.mark.parametrize(
    "options",
    [
        SURE,
        ["--exhaustive"],
        [*SURE, "--group-by", "lang"],
        [*SURE, "--keep", "max:score", "--linkage", "direct"],
    ],
    ids=["bands", "exhaustive", "groups", "keep"],
)
def test_what_would_change_is_what_find_does(tmp_path, options):
    records = site(1)
    path = write_jsonl(tmp_path / "in.jsonl", records)
    shared = report(path, *options)["shared_text"]
    sets = [frozenset(reference.shingles(record["text"])) for record in records]
    counts = Counter(shingle for each in set(sets) for shingle in each)
    common = {shingle for shingle, count in counts.items() if count > 50}
    assert (shared["ignore_common"], shared["applied"]) == (50, False)
    assert shared["common_shingles"] == len(common) > 0
    assert shared["documents"] == sum(bool(each & common) for each in sets)
    share = sum(len(each & common) for each in sets) / sum(map(len, sets))
    assert shared["common_share"] == pytest.approx(share, abs=1e-6)
    for level in shared["sweep"][::4]:
        plain = [path, *options, "-t", level["threshold"]]
        before, _ = removed_by_find(*plain)
        after, clusters = removed_by_find(*plain, "--ignore-common", 50)
        assert (level["duplicates"], level["clusters"]) == (len(after), len(clusters))
        assert level["largest_cluster"] == max(each["size"] for each in clusters)
        assert level["duplicate_bytes"] == sum(len(records[line - 1]["text"]) for line in after)
        changed = (len(before - after), len(after - before))
        assert (level["spared"], level["newly_removed"]) == changed
    assert shared["sweep"][0]["spared"] > 0


def test_it_is_the_same_at_any_threads_and_cap_and_from_a_pipe(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", reference.filler()[:60] + site(2))
    options = ["--sample", 16, "--min-threshold", 0.7]
    ways = [["-j", 1], ["-j", 3], ["-j", 1, "--memory", "22M"]]
    first, *rest = (report(*options, *way, stdin=path.read_bytes())["shared_text"] for way in ways)
    assert rest == [first, first] and len(first["passages"]) == 3


HEAD = "Home | News | Café & Shop | 关于我们 | Contact\x1b[2J us today"
FOOT = "Copyright 2020 by the Harbour Times, and all of its rights are reserved"


def pages(count=120):
    rng = random.Random(3)
    bodies = (" ".join(fresh(rng, 60)) for _ in range(count))
    return [f"{HEAD * (n % 2)}\n{body}\n\n({FOOT}.)" for n, body in enumerate(bodies)]


@pytest.mark.parametrize(
    "options", [[], ["--tokens", "symbols"], ["--fold-accents"], ["--ignore-common", 7]], ids=str
)
def test_passages_are_quoted_as_they_were_written(tmp_path, options):
    shared = report(write_texts(tmp_path / "in.jsonl", pages()), *options)["shared_text"]
    quoted = [(it["documents"], it["text"], it["source"]["id"]) for it in shared["passages"]]
    assert quoted == [(120, FOOT, "0"), (60, HEAD, "1")]
    assert shared["passages"][0]["tokens"] == len(FOOT.split())
    is_applied = "--ignore-common" in options
    assert (shared["applied"], shared["sweep"] is None) == (is_applied, is_applied)


def test_a_passage_spans_what_a_pattern_ignores(tmp_path):
    need_library("pcre2")
    texts = [f"Sent at {n}:00 by the harbour office own{n}" for n in range(60)]
    made = report(write_texts(tmp_path / "in.jsonl", texts), "--ignore-pattern", r"\d+:00")
    quoted = [each["text"] for each in made["shared_text"]["passages"]]
    assert quoted == ["Sent at 0:00 by the harbour office"]


def test_a_long_template_is_one_passage_whatever_its_variants(tmp_path):
    rng = random.Random(4)
    menu = fresh(rng, 300)
    texts = [" ".join(menu[: 290 + n % 10] + fresh(rng, 40)) for n in range(200)]
    (passage,) = report(write_texts(tmp_path / "in.jsonl", texts))["shared_text"]["passages"]
    assert (passage["documents"], passage["tokens"]) == (200, 290)
    assert passage["text"] == " ".join(menu)[:199].rstrip() + "…"


def test_the_text_form(tmp_path):
    path = write_texts(tmp_path / "in.jsonl", pages())
    section = dedup("report", path).text.partition("Shared text\n")[2].partition("Loss per")[0]
    assert "\x1b" not in section and "Contact\\u001b[2J us" in section
    assert f'"{FOOT[:69]}…"' in section
    assert "--ignore-common 50 would discount them" in " ".join(section.split())
    assert "0 documents that go now would stay, and 0 others" in section


@pytest.mark.parametrize("texts", [pages(50), pages(2) * 60], ids=["few", "copies"])
def test_with_nothing_common_nothing_would_change(tmp_path, texts):
    path = write_texts(tmp_path / "in.jsonl", texts)
    shared = report(path)["shared_text"]
    assert (shared["common_shingles"], shared["passages"], shared["sweep"]) == (0, [], None)
    assert "No shingle is in more than 50 documents" in dedup("report", path).text


def test_a_cap_too_small_for_the_section_leaves_the_rest(tmp_path):
    menu = " ".join(f"{n:x}" for n in range(25_000))
    path = write_texts(tmp_path / "in.jsonl", [f"{menu} own{n}" for n in range(51)])
    options = ["report", path, "-f", "json", "-j", 1, "--sample", 1, "--min-threshold", 1]
    capped = dedup(*options, "--memory", "22M")
    assert capped.json["shared_text"] is None and "raise --memory" in capped.stderr
    roomy = dedup(*options, "--memory", "40M").json
    assert roomy["shared_text"]["common_shingles"] == 25_000 - 4
    assert roomy["sweep"] == capped.json["sweep"]
