"""Components, --keep and --linkage against brute force, and the warnings that go with them."""

import json
import random

import pytest
import reference
from support import dedup, write_jsonl


def find(*arguments, **options):
    return reference.printed(dedup("--format", "jsonl", *arguments, **options))


@pytest.mark.parametrize("linkage", ["chain", "direct"])
@pytest.mark.parametrize("keep", reference.KEEP_RULES)
@pytest.mark.parametrize("references", [0, 40])
def test_clusters_equal_brute_force(tmp_path, keep, linkage, references):
    records = reference.drifting_corpus(f"{keep} {linkage}", 250)
    inputs = [write_jsonl(tmp_path / "in.jsonl", records[references:])]
    if references:
        inputs += ["--against", write_jsonl(tmp_path / "old.jsonl", records[:references])]
    edges = reference.edges(records, "0.7", references)
    # Few bands, so that many true pairs are no candidates.
    bands = ["-b", 3, "-r", 4]
    listed = dedup("pairs", "-f", "jsonl", *bands, *inputs).records
    candidates = [(int(pair["a"][1:]), int(pair["b"][1:])) for pair in listed]
    assert candidates == sorted(candidates)
    assert set() < set(candidates) < set(edges)
    for search, pairs in ((["--exhaustive"], edges), (bands, candidates)):
        kept = reference.kept_for(records, pairs, keep, linkage, references)
        found = find(*search, "--keep", keep, "--linkage", linkage, *inputs)
        assert found == reference.clusters(records, kept)


@pytest.mark.parametrize(
    ("values", "greatest", "least"),
    [
        ([9, 10, "100", -2.5], 2, 3),
        ([9007199254740992, 9007199254740993], 1, 0),
        (["1e2", 99.5, "0100.5", "-0", "-1e-9", "-.5", "-0.51"], 2, 6),
        (["2023-01-05", "2023-11-02T10:00", "2021-12-31"], 1, 2),
        ([None, "", "n/a", 3, 3.0], 3, 3),
    ],
)
def test_how_field_values_rank(values, greatest, least):
    lines = "".join(
        json.dumps({"id": i, "text": "same", "v": value}) + "\n" for i, value in enumerate(values)
    )
    for rule, best in (("max:v", greatest), ("min:v", least)):
        assert find("--keep", rule, stdin=lines)[0][0][0] == str(best), rule


def test_a_keep_field_that_no_document_has_is_an_error():
    run = dedup("--keep", "max:scor", stdin='{"text":"a","score":1}\n', status=1)
    assert "'scor'" in run.stderr


def test_repeated_ids_stay_separate_documents():
    lines = '{"id":1,"text":"a"}\n{"id":1,"text":"b"}\n{"id":1,"text":"a"}\n'
    (cluster,) = dedup("-f", "jsonl", stdin=lines).records
    assert [member["line"] for member in cluster["members"]] == [1, 3]


def test_a_chain_is_warned_of_and_direct_linkage_breaks_it():
    lines = "".join(" ".join(f"w{w}" for w in range(s, s + 44)) + "\n" for s in range(0, 50, 5))
    chained = dedup("--exhaustive", "-f", "jsonl", stdin=lines)
    assert [cluster["size"] for cluster in chained.records] == [10]
    assert "8 of the 9 duplicates under the threshold" in chained.stderr
    assert "--linkage direct" in chained.stderr
    direct = dedup("--exhaustive", "-f", "jsonl", "--linkage", "direct", stdin=lines)
    assert [cluster["size"] for cluster in direct.records] == [2] * 5
    assert "warning" not in direct.stderr


def on_template(count, common, own):
    template = " ".join(f"t{word}" for word in range(common + 4))
    return template, [
        {"id": f"d{n}", "text": " ".join([template, *(f"u{n}x{word}" for word in range(own))])}
        for n in range(count)
    ]


def test_an_input_that_loses_most_is_named_and_ignore_text_saves_it(tmp_path):
    template, records = on_template(30, 100, 10)
    generated = write_jsonl(tmp_path / "generated.jsonl", records)
    other = write_jsonl(tmp_path / "other.jsonl", [{"text": f"word{n}"} for n in range(100)])
    run = dedup(generated, other)
    assert f"{generated} loses 29 of its 30 documents" in run.stderr
    assert "other.jsonl" not in run.stderr
    (tmp_path / "template.txt").write_text(template)
    assert not find(generated, other, "--ignore-text", tmp_path / "template.txt")


def candidates(path, *options):
    stats = dedup(
        path, "-b", 20, "-r", 5, "-o", "/dev/null", "--stats", "/dev/stdout", *options
    ).json
    return stats["candidates"], stats["duplicates"]


@pytest.mark.parametrize(("own", "are_duplicates"), [(10, False), (2, True), (0, True)])
def test_a_big_bucket_takes_near_linear_work(tmp_path, own, are_duplicates):
    """With 10 words of their own, any two have Jaccard 0.63."""
    count = 20_000
    path = write_jsonl(tmp_path / "in.jsonl", on_template(count, 34, own)[1])
    compared, duplicates = candidates(path)
    assert duplicates == (count - 1 if are_duplicates else 0)
    assert compared < count * count // 50


def test_duplicates_hidden_in_a_big_bucket_are_all_found(tmp_path):
    _, records = on_template(6000, 34, 10)
    twins = [{"id": f"e{r['id']}", "text": r["text"] + " more"} for r in records[::100]]
    path = write_jsonl(tmp_path / "in.jsonl", records + twins)
    expected = [[twin["id"][1:], twin["id"]] for twin in twins]
    for options in ([], ["--verify", "estimate", "-t", "0.9", "-b", 100, "-r", 5]):
        assert [[name for name, _ in cluster] for cluster in find(path, *options)] == expected
    listed = dedup("pairs", "-f", "jsonl", path).records
    assert [[pair["a"], pair["b"]] for pair in listed] == expected


def near_copies(count):
    """One text with a few words replaced: each is nearer to it than to the others."""
    generator = random.Random(count)
    for number in range(count):
        words = [f"t{word}" for word in range(120)]
        for place in generator.sample(range(120), generator.randint(2, 3)):
            words[place] = f"u{number}x{place}"
        yield {"id": f"d{number}", "text": " ".join(words)}


@pytest.mark.parametrize("verify", ["exact", "estimate"])
@pytest.mark.parametrize("references", [0, 1000])
def test_a_crowd_of_near_copies_has_the_components_of_its_pairs(tmp_path, verify, references):
    records = list(near_copies(2500))
    options = [write_jsonl(tmp_path / "in.jsonl", records[references:]), "--verify", verify]
    options += ["-t", "0.82" if verify == "exact" else "0.88", "-b", 20, "-r", 5]
    if references:
        options += ["--against", write_jsonl(tmp_path / "old.jsonl", records[:references])]
    listed = dedup("pairs", "-f", "jsonl", *options).records
    pairs = [(int(pair["a"][1:]), int(pair["b"][1:])) for pair in listed]
    kept = reference.kept_for(records, pairs, references=references)
    expected = {f"d{each}": f"d{kept[each]}" for each in kept if kept[each] != each}
    assert 20 < len(expected) < 1400
    found = find(*options)
    assert {name: cluster[0][0] for cluster in found for name, _ in cluster[1:]} == expected


def test_near_copies_just_under_the_threshold_take_near_linear_work(tmp_path):
    paths = [write_jsonl(tmp_path / f"{n}.jsonl", near_copies(n)) for n in (5000, 20_000)]
    few, many = (candidates(path, "-t", "0.85")[0] for path in paths)
    assert many < 6 * few


def test_length_counts_windows_1252_characters():
    lines = b"same\xe2\x80\x9d\nsame\x94\x94\n"
    assert find("--keep", "longest", stdin=lines)[0][0][0] == "-:2"
