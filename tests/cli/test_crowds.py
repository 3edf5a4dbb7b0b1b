"""query, explain and the search for kept documents in huge buckets: answers and work."""

import random

import pytest
import reference
from index_support import add, named, query, write_documents
from support import dedup

BANDS = ["-b", 20, "-r", 5]
TEMPLATE = [f"t{word}" for word in range(120)]


def on_template(count, tag, own=34):
    """With 34 words of their own, any two have Jaccard 0.63, and 0.77 with the template."""
    return [
        " ".join([*TEMPLATE, *(f"{tag}{n}x{word}" for word in range(own))]) for n in range(count)
    ]


def near_copies(count, tag, template=TEMPLATE, replaced=(2, 3)):
    generator = random.Random(tag)
    texts = []
    for number in range(count):
        words = list(template)
        for place in generator.sample(range(len(words)), generator.choice(replaced)):
            words[place] = f"{tag}{number}x{place}"
        texts.append(" ".join(words))
    return texts


def mixture(count, tag):
    """Two families of near copies, with copies among them, and a template with tails."""
    generator = random.Random(tag)
    texts = near_copies(count // 3, tag, replaced=(0, 1, 2, 2, 3, 3, 3, 4))
    texts += near_copies(count // 3, tag + "v", [f"v{word}" for word in range(60)], (1, 2))
    for number in range(count // 3):
        tail = (f"{tag}{number}y{word}" for word in range(generator.randrange(8, 50)))
        texts.append(" ".join([*(f"s{word}" for word in range(80)), *tail]))
    generator.shuffle(texts)
    return texts


def work(*arguments):
    return dedup(*arguments, "-o", "/dev/null", "--stats", "/dev/stdout").json


@pytest.fixture(scope="module", params=["exact", "estimate"])
def crowded_index(request, tmp_path_factory):
    """An index of several segments with removed documents, queries, and the matches of each query
    that `pairs` finds with the same bands."""
    folder = tmp_path_factory.mktemp("crowds")
    options = ["--verify", request.param, "-t", "0.8", "-b", 6, "-r", 4]
    stored = named("d", mixture(6000, "a"))
    names = list(stored)
    for part in (names[:4500], names[4500:5700], names[5700:]):
        add(folder / "index", {name: stored[name] for name in part}, *options)
    dedup("index", "remove", folder / "index", *names[::17])
    remaining = {name: stored[name] for at, name in enumerate(names) if at % 17}
    asked = named("q", [*mixture(150, "b"), *list(stored.values())[:30], ""])
    path = write_documents(folder / "queries.jsonl", asked)
    expected = {name: [] for name in asked}
    against = ["--against", write_documents(folder / "remaining.jsonl", remaining)]
    for pair in dedup("pairs", "-f", "jsonl", path, *against, *options).records:
        if pair["a"] in remaining:
            expected[pair["b"]].append((pair["b"], pair["a"], pair["jaccard"]))
    for matches in expected.values():
        matches.sort(key=lambda match: (-match[2], int(match[1][1:])))
    return folder / "index", path, expected


@pytest.mark.parametrize("top", [None, 1, 3, 100])
@pytest.mark.parametrize("limits", [["-j", 2], ["-j", 1, "--memory", "22M"]], ids=["free", "tight"])
def test_queries_in_crowded_buckets_find_what_pairs_does(crowded_index, top, limits):
    index, path, expected = crowded_index
    options = [*limits, *(["--top", top] if top else [])]
    assert query(index, path, *options) == [m for each in expected.values() for m in each[:top]]


def test_many_queries_take_less_work_each_than_a_few(crowded_index, tmp_path):
    """A few queries go through their buckets, so this shows that the many above do not."""
    index, path, expected = crowded_index
    few = tmp_path / "few.jsonl"
    few.write_text("".join(path.read_text().splitlines(keepends=True)[:15]))
    assert query(index, few) == [m for each in list(expected.values())[:15] for m in each]
    many_each = work("query", index, path)["candidates"] / len(expected)
    assert many_each < work("query", index, few)["candidates"] / 15 / 2


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (on_template, []),
        (lambda count, tag: near_copies(count, tag, replaced=[3]), ["-t", "0.85"]),
        (lambda count, tag: on_template(count, tag, own=2), ["--top", 2]),
    ],
    ids=["template", "near copies", "ties"],
)
def test_queries_in_one_huge_bucket_take_near_linear_work(tmp_path, make, options):
    add(tmp_path / "index", named("d", make(10_000, "a")), *BANDS)
    path = write_documents(tmp_path / "queries.jsonl", named("q", make(1000, "b")))
    assert work("query", tmp_path / "index", path, *options)["candidates"] < 10_000 * 1000 // 100


@pytest.mark.parametrize("verify", ["exact", "estimate"])
@pytest.mark.parametrize(
    ("linkage", "references"), [("direct", 0), ("direct", 400), ("chain", 400)]
)
def test_kept_documents_in_a_crowd_are_those_of_its_pairs(tmp_path, verify, linkage, references):
    texts = [*near_copies(2400, "a"), " ".join(TEMPLATE)]
    records = [{"id": f"d{at}", "text": text} for at, text in enumerate(texts)]
    documents = list(named("d", texts).items())
    options = [write_documents(tmp_path / "in.jsonl", dict(documents[references:])), *BANDS]
    options += ["--verify", verify, "-t", "0.8" if verify == "exact" else "0.85"]
    if references:
        old = write_documents(tmp_path / "old.jsonl", dict(documents[:references]))
        options += ["--against", old]
    listed = dedup("pairs", "-f", "jsonl", *options).records
    pairs = [(int(pair["a"][1:]), int(pair["b"][1:])) for pair in listed]
    kept = reference.kept_for(records, pairs, "longest", linkage, references)
    expected = {f"d{each}": f"d{kept[each]}" for each in kept if kept[each] != each}
    assert len(texts) - len(expected) > 256  # more than are searched without an index
    options += ["--linkage", linkage, "--keep", "longest"]
    for limits in (["-j", 2], ["-j", 1, "--memory", "22M"]):
        found = reference.printed(dedup("-f", "jsonl", *options, *limits))
        assert {name: cluster[0][0] for cluster in found for name, _ in cluster[1:]} == expected


@pytest.mark.parametrize(
    ("linkage", "options"),
    [("direct", BANDS), ("direct", ["--exhaustive"]), ("chain", BANDS)],
    ids=["direct", "exhaustive", "references"],
)
def test_many_kept_documents_in_one_bucket_take_near_linear_work(tmp_path, linkage, options):
    """The bare template links them all, and each twin has an edge to one other."""
    count = 6000
    texts = on_template(count, "a")
    twins = named("e", [*(text + " more" for text in texts), " ".join(TEMPLATE)])
    inputs = [write_documents(tmp_path / "kept.jsonl", named("d", texts))]
    inputs = [*(["--against"] if linkage == "chain" else []), *inputs]
    inputs.append(write_documents(tmp_path / "twins.jsonl", twins))
    stats = work("find", *inputs, "--linkage", linkage, *options)
    assert (stats["duplicates"], stats["clusters"]) == (count + 1, count)
    plain = work("pairs", *inputs, *options)["candidates"]
    assert stats["candidates"] < plain + 200 * count


def test_direct_linkage_among_near_copies_takes_near_linear_work(tmp_path):
    """Each has Jaccard 0.84 with the template, and most have 0.71 with one another."""
    counts = []
    for count in (2500, 10_000):
        template = [f"t{word}" for word in range(300)]
        texts = [*near_copies(count, "a", template, [5]), " ".join(template)]
        path = write_documents(tmp_path / "in.jsonl", named("d", texts))
        stats = work("find", path, "--linkage", "direct", "-t", "0.84", *BANDS)
        assert stats["duplicates"] < count / 10 and stats["largest_cluster"] > 1
        counts.append(stats["candidates"])
    assert counts[1] < 6 * counts[0]


def work_of_chain(path, far, near, *options):
    """The candidates of a long chain, beyond those of a single link. One thread is repeatable."""
    counts = [work("explain", name, path, "-j", 1, *options)["candidates"] for name in (far, near)]
    return counts[0] - counts[1]


def two_cliques(size):
    """Windows on one text, each with an edge to the next alone. The bridge x is reached last."""
    words = [f"w{word}" for word in range(200)]
    windows = {"k": 0, "l": 1, "m": 2, "b": 3, "a": 5, "x": 4}
    return {
        f"{name}{number}": " ".join([*words[place * 12 :][:104], f"{name}{number}"])
        for name, place in windows.items()
        for number in range(size if name in "ab" else 1)
    }


@pytest.mark.parametrize("options", [BANDS, ["--exhaustive"]], ids=["bands", "exhaustive"])
def test_a_chain_across_two_huge_cliques_takes_near_linear_work(tmp_path, options):
    size = 5000
    path = write_documents(tmp_path / "in.jsonl", two_cliques(size))
    made = dedup("explain", "a7", path, "-f", "json", *options).json
    assert [link["id"] for link in made["chain"]] == ["x0", "b0", "m0", "l0", "k0"]
    assert 0 < work_of_chain(path, "a7", "l0", *options) < 100 * size


def test_a_chain_out_of_a_huge_bucket_takes_near_linear_work(tmp_path):
    """The template reaches all of one bucket at once, and only the last of them leads on."""
    count = 5000
    first = on_template(count, "a")
    words = first[-1].split() + [f"z{word}" for word in range(60)]
    steps = [" ".join(words[at:][:154]) for at in (60, 40, 20)]
    documents = named("s", steps) | named("d", first) | {"t": " ".join(TEMPLATE)}
    tails = (" ".join(f"e{n}x{word}" for word in range(20)) for n in range(count))
    documents |= named("e", map(" ".join, zip(first, tails, strict=True)))
    path = write_documents(tmp_path / "in.jsonl", documents)
    made = dedup("explain", "t", path, "-f", "json", "-b", 60, "-r", 5).json
    assert [link["id"] for link in made["chain"]] == [f"d{count - 1}", "s2", "s1", "s0"]
    assert 0 < work_of_chain(path, "t", "s1", "-b", 60, "-r", 5) < 100 * count
