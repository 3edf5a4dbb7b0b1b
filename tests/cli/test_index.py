"""index add, remove and info, query, and --against an index."""

import random
from fractions import Fraction

import pytest
from index_support import (
    add,
    files_of,
    info,
    jaccard,
    named,
    query,
    random_words,
    related_texts,
    shingles,
    write_documents,
)
from support import dedup, shared, write_jsonl

# Few bands miss many pairs, and the index must miss the very same ones.
PLANS = [
    (),
    ("--bands", 3, "--rows", 6, "--threshold", 0.5),
    ("--verify", "estimate", "--seed", 7),
    ("--tokens", "chars", "--ngram", 9, "--hash", "mod-prime", "--bands", 4, "--rows", 3),
]


@pytest.fixture
def index(tmp_path):
    return tmp_path / "index"


@pytest.fixture
def texts():
    return related_texts(random.Random(1), 200)


@pytest.fixture
def queries(tmp_path, texts):
    return write_documents(tmp_path / "queries.jsonl", named("q", texts[150:]))


def change_at_random(generator, index, remaining, texts, plan):
    """Makes one change to the index, and the same to `remaining`."""
    if remaining and generator.random() < 0.35:
        share = generator.choice([0.02, 0.1, 0.7, 1])
        ids = generator.sample(sorted(remaining), max(1, int(share * len(remaining))))
        assert dedup("index", "remove", index, *ids, "--stats", "-").json["removed"] == len(ids)
        for name in ids:
            del remaining[name]
        return
    count = generator.choice([1, 3, 20, 120])
    batch = {f"d{generator.randrange(300)}": generator.choice(texts) for _ in range(count)}
    figures = add(index, batch, *plan)
    assert figures["replaced"] == len(batch.keys() & remaining.keys())
    for name, text in batch.items():
        remaining.pop(name, None)
        remaining[name] = text


@pytest.mark.parametrize("seed", range(8))
def test_any_history_gives_the_pairs_of_a_single_run(tmp_path, index, seed):
    generator = random.Random(seed)
    plan = PLANS[seed % len(PLANS)]
    texts = related_texts(generator, 160)
    queries = write_documents(tmp_path / "queries.jsonl", named("q", texts[:60]))
    remaining, found = {}, 0
    for step in range(15):
        change_at_random(generator, index, remaining, texts, plan)
        if step % 3 != 2:
            continue
        plain = write_documents(tmp_path / "remaining.jsonl", remaining)
        pairs = dedup("pairs", plain, queries, "--format", "jsonl", *plan).records
        across = [(p["b"], p["a"], p["jaccard"]) for p in pairs if p["a"][0] != p["b"][0]]
        assert query(index, queries) == sorted(across, key=lambda p: (int(p[0][1:]), -p[2]))
        assert info(index)["documents"] == len(remaining)
        dedup("index", "check", index)
        found += len(across)
    assert found > 20


def test_scores_are_exact_and_need_no_original(index, texts, queries):
    stored = named("d", texts[:150])
    add(index, stored, "--bands", 200, "--rows", 1)
    index.with_name("added.jsonl").unlink()
    sets = {name: shingles(text) for name, text in (stored | named("q", texts[150:])).items()}
    scores = {(q, d): jaccard(sets[q], sets[d]) for q in sets.keys() - stored for d in stored}
    for threshold in ("0.4", "0.7", "1"):
        wanted = {pair: float(s) for pair, s in scores.items() if s >= Fraction(threshold)}
        found = {(q, d): score for q, d, score in query(index, queries, "--threshold", threshold)}
        assert wanted
        assert found == pytest.approx(wanted, abs=1e-6)


def test_licences_find_the_published_pairs(index):
    dedup("index", "add", index, shared("spdx"), "--bands", 60, "--rows", 3)
    matches = query(index, shared("spdx"))
    assert sum(a < b for a, b, _ in matches) == sum(a > b for a, b, _ in matches) == 639


def test_top_keeps_the_best_of_each_query(index, texts, queries):
    add(index, named("d", texts[:150]), "--threshold", 0.4)
    every = query(index, queries)
    best = [m for n, m in enumerate(every) if n < 2 or every[n - 2][0] != m[0]]
    assert query(index, queries, "--top", 2) == best != every


def test_threads_and_memory_change_no_byte(tmp_path):
    texts = related_texts(random.Random(2), 5000)
    path = write_documents(tmp_path / "all.jsonl", named("d", texts))
    results = []
    for name, *options in (("one", "-j1"), ("many", "-j5"), ("capped", "-j1", "--memory=24M")):
        dedup("index", "add", tmp_path / name, path, *options)
        results.append((files_of(tmp_path / name), query(tmp_path / name, path, *options)))
    assert results[0] == results[1] == results[2]


def test_a_repeated_id_keeps_its_last_document_and_says_so(tmp_path, index):
    records = [("a", "first text"), ("b", "other text"), ("a", "second text"), ("a", "third text")]
    path = write_jsonl(tmp_path / "in.jsonl", ({"id": i, "text": text} for i, text in records))
    run = dedup("index", "add", index, path, "--stats", "-")
    assert (run.json["added"], run.json["repeated"], run.json["stored"]) == (2, 2, 2)
    assert "the id 'a' is repeated" in run.stderr
    queries = write_documents(tmp_path / "q.jsonl", named("q", (text for _, text in records)))
    assert query(index, queries) == [("q1", "b", 1), ("q3", "a", 1)]


def test_a_pipe_without_ids_that_replaces_another_is_a_warning(index):
    warning = "records without ids replace"
    assert warning not in dedup("index", "add", index, stdin="one\ntwo\n").stderr
    assert warning in dedup("index", "add", index, stdin="three\n").stderr
    for _ in range(2):
        assert warning not in dedup("index", "add", index, stdin='{"id":"a1","text":"x"}').stderr
    assert info(index)["documents"] == 3


def test_so_is_a_file_without_ids_that_is_written_anew(index, tmp_path):
    for text, is_warned in (("one", False), ("two", True)):
        (tmp_path / "new.jsonl").write_text(f'{{"text":"{text}"}}\n')
        run = dedup("index", "add", index, tmp_path / "new.jsonl")
        assert ("records without ids replace" in run.stderr) == is_warned


def test_removing_an_unknown_id_is_a_warning(index):
    add(index, {"a": "one", "b": "two", "blank": ""})
    run = dedup("index", "remove", index, "a", "nobody", "a", "blank", "--stats", "-")
    assert (run.json["removed"], run.json["missing"], run.json["stored"]) == (2, 1, 1)
    assert "no document has the id 'nobody'" in run.stderr


def test_a_small_add_leaves_large_segments_alone_and_few_pile_up(index, texts):
    add(index, named("d", texts * 5))
    large = {name: data for name, data in files_of(index).items() if name.endswith(".segment")}
    for number in range(40):
        add(index, {f"d{number}": texts[number + 1]})
        assert info(index)["segments"] <= 7
    assert large.items() <= files_of(index).items()
    assert len(list(index.glob("*.segment"))) == info(index)["segments"]


def test_the_space_of_removed_documents_comes_back(index, texts):
    documents = named("d", texts)
    add(index, documents)
    full = info(index)["bytes"]
    dedup("index", "remove", index, *list(documents)[20:])
    assert info(index)["bytes"] < full / 4
    dedup("index", "remove", index, *list(documents)[:20])
    assert info(index)["segments"] == 0
    assert info(index)["bytes"] == sum(map(len, files_of(index).values()))


def test_an_estimate_index_is_small_and_labels_its_scores(tmp_path, index):
    generator = random.Random(3)
    documents = named("d", (" ".join(random_words(generator, 1000)) for _ in range(100)))
    add(index, documents, "--verify", "estimate", "--bands", 20, "--rows", 5)
    assert info(index)["bytes"] < 100 * 800
    matches = dedup("query", index, tmp_path / "added.jsonl", "--format", "jsonl").records
    assert [match["estimated"] for match in matches] == [True] * 100


def test_info_gives_what_sketches_depend_on(index):
    plan = {"tokens": "code", "ngram": 3, "hash": "mod-prime", "seed": 2**64 - 1, "bands": 9}
    plan |= {"rows": 2, "verify": "estimate", "threshold": 0.55}
    add(index, {"a": "text"}, *(f"--{name}={value}" for name, value in plan.items()))
    facts = info(index)
    assert plan.items() <= facts.items()
    assert facts["miss_chance"] == pytest.approx((1 - 0.55**2) ** 9, abs=1e-6)
    lines = dedup("index", "info", index).text.splitlines()
    assert [line.split()[0] for line in lines] == list(facts)


@pytest.mark.parametrize(
    "option",
    ["seed 2", "hash mod-prime", "tokens code", "ngram 3", "bands 7", "rows 2", "verify estimate"],
)
def test_an_option_that_disagrees_is_refused_by_name(index, queries, option):
    add(index, {"a": "text"})
    before = files_of(index)
    name, value = option.split()
    for command in (("index", "add"), ("query",), ("find", "--against")):
        run = dedup(*command, index, queries, f"--{name}", value, status=2)
        assert f"built with --{name} {info(index)[name]}, not {value}" in run.stderr
    assert files_of(index) == before


def test_the_threshold_is_the_index_s_unless_a_query_has_one(index, texts, queries):
    add(index, named("d", texts[:150]), "--threshold", "0.85")
    assert min(score for *_, score in query(index, queries)) >= 0.85
    assert "suit --threshold" not in dedup("query", index, queries, "-t", 0.9).stderr
    run = dedup("query", index, queries, "-t", 0.6, "--stats", "-", "-o", "/dev/null")
    assert run.json["miss_chance"] == pytest.approx(
        (1 - 0.6 ** run.json["rows"]) ** run.json["bands"]
    )
    assert f"miss up to {int(run.json['miss_chance'] * 100) + 1}% of the pairs at 0.6" in run.stderr
    run = dedup("index", "add", index, queries, "-t", 0.6, status=2)
    assert "built with --threshold 0.85, not 0.6" in run.stderr


def test_an_index_remembers_what_it_ignores(tmp_path, index):
    generator = random.Random(4)
    header, other = (" ".join(random_words(generator, 200)) for _ in range(2))
    (tmp_path / "header.txt").write_text(header)
    (tmp_path / "other.txt").write_text(other)
    bodies = [f"{header} {' '.join(random_words(generator, 10))}" for _ in range(3)]
    add(index, {"d0": bodies[0]}, "--ignore-text", tmp_path / "header.txt")
    add(index, {"d1": bodies[1], "bare": header})
    queries = write_documents(tmp_path / "q.jsonl", named("q", [*bodies, header]))
    for options in ((), ("--ignore-text", tmp_path / "header.txt")):
        assert query(index, queries, *options) == [("q0", "d0", 1), ("q1", "d1", 1)]
    assert info(index)["ignored_shingles"] == 196
    run = dedup("query", index, queries, "--ignore-text", tmp_path / "other.txt", status=2)
    assert "built with another --ignore-text" in run.stderr


@pytest.mark.parametrize(
    ("plan", "options"),
    [
        *((plan, ()) for plan in PLANS),
        ((), ("--exhaustive",)),
        ((), ("--linkage", "direct", "--keep", "longest")),
    ],
)
def test_against_an_index_is_against_its_documents(tmp_path, texts, queries, plan, options):
    parts = [tmp_path / f"{name}.jsonl" for name in "abcd"]
    for number, part in enumerate(parts):
        write_documents(part, named(part.stem, texts[number * 40 :][:40]))
    first, second = tmp_path / "first", tmp_path / "second"
    add(first, named("gone", texts[150:160]), *plan)
    for index, part in ((first, parts[0]), (first, parts[1]), (second, parts[3])):
        dedup("index", "add", index, part, *plan)
    dedup("index", "remove", first, *named("gone", range(10)))

    def results(references, plan):
        against = [f"--against={reference}" for reference in references]
        common = (queries, *against, *plan, *options, "--format", "jsonl")
        runs = [dedup("find", *common), dedup("filter", *common, "--removed", tmp_path / "log")]
        if "--keep" not in options:
            runs.append(dedup("pairs", *common))
        figures = dedup("find", *common, "-o", "/dev/null", "--stats", "-").json
        counts = [figures[key] for key in ("documents", "references", "clusters", "duplicates")]
        return [run.stdout for run in runs], (tmp_path / "log").read_bytes(), counts

    wanted = results(parts, plan)
    assert wanted[2][3] > 10
    assert results([first, parts[2], second], ()) == wanted


def test_indexes_of_one_run_must_agree(tmp_path, queries):
    add(tmp_path / "first", {"a": "text"})
    add(tmp_path / "second", {"a": "text"}, "--ngram", 2)
    against = (f"--against={tmp_path / name}" for name in ("first", "second"))
    assert "built with --ngram 2, not 5" in dedup("find", queries, *against, status=2).stderr


def test_a_big_bucket_is_never_cut_short(tmp_path, index):
    add(index, named("d", ["the same few words"] * 3000))
    queries = write_documents(tmp_path / "q.jsonl", named("q", ["the same few words"] * 2))
    assert query(index, queries) == [(q, f"d{n}", 1) for q in ("q0", "q1") for n in range(3000)]
    assert len(dedup("pairs", "--against", index, queries, "-f", "jsonl").records) == 6001
    dedup("index", "remove", index, "d1")
    assert query(index, queries, "--top", 2) == [
        (q, d, 1) for q in ("q0", "q1") for d in ("d0", "d2")
    ]
    figures = dedup("query", index, queries, "--top=2", "-o", "/dev/null", "--stats", "-").json
    assert figures["candidates"] == 6
