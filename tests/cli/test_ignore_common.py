"""--ignore-common against a plain statement of its rule."""

import gzip
import json
import random
import resource
from collections import Counter

import pytest
import reference
from support import SANITIZED, dedup, write_jsonl


def without_common(sets, most, counted=None):
    counts = Counter(shingle for each in set(sets[:counted]) for shingle in each)
    common = {shingle for shingle, count in counts.items() if count > most}
    return [
        each if 100 * len(each - common) <= 3 * len(each) else each - common for each in sets
    ], common


def sets_without_common(records, most, counted=None):
    sets = [frozenset(reference.shingles(record["text"])) for record in records]
    return without_common(sets, most, counted)


def scored_pairs(sets, threshold=0.5):
    scores = (
        (a, b, len(sets[a] & sets[b]) / len(sets[a] | sets[b]))
        for b in range(len(sets))
        for a in range(b)
        if sets[a] & sets[b]
    )
    return {(f"d{a}", f"d{b}"): f"{score:.6f}" for a, b, score in scores if score >= threshold}


def listed(*arguments, **options):
    rows = dedup("pairs", "-t", "0.5", "-f", "jsonl", *arguments, **options).records
    return {(row["a"], row["b"]): f"{row['jaccard']:.6f}" for row in rows}


def templated(seed, count=200):
    """Drifting texts in a few templates, with exact copies, and pages that are all template."""
    generator = random.Random(seed)
    templates = [" ".join(f"t{k}x{n}" for n in range(size)) for k, size in enumerate([8, 60, 300])]
    records = reference.drifting_corpus(seed, count, 30)
    for record in records:
        if generator.random() < 0.15:
            record["text"] = generator.choice(records)["text"]
        else:
            record["text"] = f"{generator.choice(['', *templates])} {record['text']}"
    return records


SURE = ["-b", 50, "-r", 1]


@pytest.mark.parametrize("most", [1, 2, 7, 25])
@pytest.mark.parametrize("search", [SURE, ["--exhaustive"]], ids=["bands", "exhaustive"])
def test_pairs_are_those_of_the_rule(tmp_path, most, search):
    records = templated(most)
    sets, common = sets_without_common(records, most)
    path = write_jsonl(tmp_path / "in.jsonl", records)
    found = listed(path, "--ignore-common", most, "--stats", tmp_path / "stats", *search)
    assert found == scored_pairs(sets) != listed(path, *search)
    assert json.loads((tmp_path / "stats").read_text())["common_shingles"] == len(common)


def test_a_count_past_255_is_exact(tmp_path):
    records = [{"text": f"a b c d e x{n}"} for n in range(300)]
    records += [{"text": f"f g h i j y{n}"} for n in range(301)]
    options = ["--ignore-common", 300, "-o", "/dev/null", "--stats", "/dev/stdout"]
    assert dedup(write_jsonl(tmp_path / "in.jsonl", records), *options).json["common_shingles"] == 1


def test_counts_on_disk_and_in_split_tables_are_the_same(tmp_path):
    """The filler has a million shingles, nearly all once, which a cap of 20M cannot hold."""
    records = templated(3)
    paths = [write_jsonl(tmp_path / "filler.jsonl", reference.filler())]
    paths += [write_jsonl(tmp_path / "in.jsonl", records)]
    expected = scored_pairs(sets_without_common(records, 2)[0])
    stats = tmp_path / "stats"
    for resources in (["-j", 3], ["-j", 1, "--memory", "22M", "--stats", stats]):
        assert listed(*paths, "--ignore-common", 2, *SURE, *resources) == expected
    assert json.loads(stats.read_text())["temp_bytes"] > 8_000_000


@pytest.mark.skipif(SANITIZED, reason="a sanitizer maps far more than the limit")
def test_counting_many_documents_keeps_to_the_cap(tmp_path):
    """The limit on writable memory leaves 8 MiB over the cap, for a thread's stack."""

    def limit():
        resource.setrlimit(resource.RLIMIT_STACK, (8 << 20, 8 << 20))
        resource.setrlimit(resource.RLIMIT_DATA, (48 << 20, 48 << 20))

    (tmp_path / "lines").write_text("\n".join(map(str, range(400_000))))
    options = ["--input-format", "lines", "--ignore-common", 50, "-j", 1, "--memory", "40M"]
    run = dedup("stage", "plan", tmp_path / "work", tmp_path / "lines", *options, preexec_fn=limit)
    assert "planned shards" in run.stderr


def test_pipes_references_and_stages_give_the_same_clusters(tmp_path):
    records = templated(5)
    paths = [write_jsonl(tmp_path / f"{n}.jsonl", records[n * 50 : n * 50 + 50]) for n in range(4)]
    options = ["--ignore-common", 5, "-t", "0.5", *SURE]
    pairs = scored_pairs(sets_without_common(records, 5)[0])
    kept = reference.kept_for(records, [(int(a[1:]), int(b[1:])) for a, b in pairs])
    expected = [record["id"] for at, record in enumerate(records) if kept[at] == at]
    whole = b"".join(path.read_bytes() for path in paths)
    for run in (
        dedup("filter", *paths, *options),
        dedup("filter", *options, stdin=gzip.compress(whole)),
        dedup("filter", paths[0], "-", *paths[2:], *options, stdin=paths[1].read_bytes()),
    ):
        assert [record["id"] for record in run.records] == expected

    against = listed(*paths[1:], "--against", "-", *options, stdin=paths[0].read_bytes())
    assert against == {pair: score for pair, score in pairs.items() if int(pair[1][1:]) >= 50}

    work = tmp_path / "work"
    dedup("stage", "plan", work, *paths, *options, "--shards", 3, "--parts", 2)
    for step in ["sketch 0", "sketch 1", "sketch 2", "match 0", "match 1"]:
        dedup("stage", step.split()[0], work, step.split()[1])
    assert dedup("stage", "cluster", work).stdout == dedup(*paths, *options).stdout


def test_an_index_keeps_the_common_shingles_of_its_first_add(tmp_path):
    records = templated(6)
    first, second, queries = (
        write_jsonl(tmp_path / f"{start}.jsonl", records[start:end])
        for start, end in [(0, 100), (100, 150), (150, 200)]
    )
    index = tmp_path / "index"
    dedup("index", "add", index, first, "--ignore-common", 5, "-t", "0.5", *SURE)
    dedup("index", "add", index, second)
    pairs = scored_pairs(sets_without_common(records, 5, counted=100)[0])
    pairs = {pair: score for pair, score in pairs.items() if int(pair[1][1:]) >= 150}
    assert listed(queries, "--against", index) == pairs
    assert (
        "--ignore-common" in dedup("query", index, queries, "--ignore-common", 6, status=2).stderr
    )


def test_articles_do_not_match_through_their_menu(tmp_path):
    menu = " ".join(f"menu{n}" for n in range(150))
    records = [{"text": f"{menu} " + " ".join(f"a{k}w{n}" for n in range(20))} for k in range(3)]
    path = write_jsonl(tmp_path / "in.jsonl", records)
    assert len(dedup(path, "-f", "jsonl").records) == 1
    assert dedup(path, "-f", "jsonl", "--ignore-common", 2).records == []
    assert "ignores nothing among 3 documents" in dedup(path, "--ignore-common", 50).stderr


def test_mass_copies_still_form_one_cluster(tmp_path):
    generator = random.Random(1)
    records = []
    for number in range(200):
        words = [f"w{n}" for n in range(600)]
        for place in generator.sample(range(600), generator.randint(1, 3)):
            words[place] = f"edit{number}"
        records.append({"text": " ".join(words)})
    path = write_jsonl(tmp_path / "in.jsonl", records)
    clusters = dedup(path, "--ignore-common", 50, "-f", "jsonl").records
    assert [cluster["size"] for cluster in clusters] == [200]


def test_it_is_refused_with_stream():
    refusal = dedup("filter", "--stream", "--ignore-common", 5, stdin=b"a\n", status=2).stderr
    assert "--ignore-common" in refusal


@pytest.mark.parametrize(
    "command",
    [
        ["find", "-o", "absent/out"],
        ["pairs", "-o", "absent/out"],
        ["filter", "-o", "absent/out.jsonl"],
        ["filter", "--removed", "absent/log"],
        ["report", "-o", "absent/out"],
        ["explain", "d0", "-o", "absent/out"],
        ["index", "add", "absent/index"],
        ["stage", "plan", "absent/work"],
    ],
    ids=" ".join,
)
def test_a_bad_output_is_refused_before_any_reading(tmp_path, command):
    (tmp_path / "in.jsonl").write_text("{broken\n")
    told = dedup(*command, "in.jsonl", "--ignore-common", 5, cwd=tmp_path, status=1).stderr
    assert "absent" in told and "in.jsonl" not in told


def forms(count, own=20):
    """Different articles under one long menu."""
    menu = " ".join(f"menu{n}" for n in range(150))
    return [{"text": f"{menu} " + " ".join(f"a{k}w{n}" for n in range(own))} for k in range(count)]


def test_the_warning_of_losses_names_a_number_that_cures_it(tmp_path):
    many = write_jsonl(tmp_path / "many.jsonl", forms(51))
    assert "documents; if a template is the cause, --ignore-common 50 " in dedup(many).stderr
    cured = dedup(many, "--ignore-common", 50)
    assert (cured.text, "warning" in cured.stderr) == ("", False)
    few = write_jsonl(tmp_path / "few.jsonl", forms(50))
    assert "--ignore-common N, with N below" in dedup(few).stderr
    assert "a lower --ignore-common" in dedup(many, "--ignore-common", 51).stderr


def test_the_warning_of_chains_names_a_number_that_cures_it(tmp_path):
    records = [*forms(1, own=45), *forms(60, own=20)[1:], *forms(61, own=8)[60:]]
    path = write_jsonl(tmp_path / "in.jsonl", records)
    chains = next(line for line in dedup(path).stderr.splitlines() if "chains put" in line)
    assert "--linkage direct" in chains and "--ignore-common 50 " in chains
    assert "chains put" not in dedup(path, "--ignore-common", 50).stderr


@pytest.mark.parametrize("seed", range(2))
def test_with_groups_short_texts_and_a_named_template(tmp_path, seed):
    """Shingles are counted across the groups, and not in what the other options leave out."""
    records = templated(seed)
    for record in records:
        record["lang"] = "de" if record.get("score") == 2 or len(record["text"]) % 3 == 0 else "en"
    template = " ".join(f"t1x{n}" for n in range(40))
    (tmp_path / "template").write_text(template)
    sets = [
        frozenset(reference.shingles(record["text"]) - reference.shingles(template))
        if len(record["text"].split()) >= 12
        else frozenset()
        for record in records
    ]
    sets = [
        {(record["lang"], shingle) for shingle in each}
        for record, each in zip(records, without_common(sets, 6)[0], strict=True)
    ]
    path = write_jsonl(tmp_path / "in.jsonl", records)
    options = ["--group-by", "lang", "--min-words", 12, "--ignore-text", tmp_path / "template"]
    for way in (["-j", 1], ["-j", 3, "--memory", "32M"]):
        assert listed(path, "--ignore-common", 6, *options, *SURE, *way) == scored_pairs(sets) != {}


@pytest.mark.parametrize("verify", ["estimate", "none"])
def test_unchecked_runs_discount_a_template_too(tmp_path, verify):
    records = forms(60)
    path = write_jsonl(tmp_path / "in.jsonl", [*records, records[7]])
    clusters = dedup(path, "--ignore-common", 50, "--verify", verify, "-f", "jsonl").records
    assert [[member["line"] for member in each["members"]] for each in clusters] == [[8, 61]]
