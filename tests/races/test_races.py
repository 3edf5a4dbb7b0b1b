"""Every threaded path, on more threads than cores, under ThreadSanitizer."""

import gzip

import pytest
from corpus_forms import write_files
from document_forms import WRITERS
from reference import drifting_corpus, filler
from support import dedup, write_jsonl

ENVIRONMENT = {
    "TSAN_OPTIONS": "exitcode=99 ignore_noninstrumented_modules=1",
    "ARCHER_OPTIONS": "verbose=1",
    "OMP_WAIT_POLICY": "passive",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Shards of several batches each, with one template that crowds its buckets."""
    folder = tmp_path_factory.mktemp("races")
    (folder / "in").mkdir()
    template = " ".join(f"t{word}" for word in range(14))
    records = drifting_corpus(1, 1500)
    records += [{"text": f"{template} a{n} b{n} c{n}"} for n in range(3000)]
    for shard in range(3):
        padded = [{**record, "padding": "." * 700} for record in records[shard::3]]
        write_jsonl(folder / "in" / f"{shard}.jsonl", padded)
    write_jsonl(folder / "filler.jsonl", filler())
    # The bare template links the crowd, and only the last of that leads on to the first document.
    links = [{"text": f"{records[-1]['text']} {tail}"} for tail in ("d e f g h i j k l", "d e f g")]
    bare = {"id": "bare", "text": template}
    write_jsonl(folder / "crowd.jsonl", [*links, *records[-3000:], bare])
    (folder / "packed").mkdir()
    for path in (folder / "in").iterdir():
        (folder / "packed" / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes() * 2, 1))
    texts = [f"{template} {number // 2}" for number in range(6)]
    forms = {
        f"{n}.{kind}": write(it) for n, it in enumerate(texts) for kind, write in WRITERS.items()
    }
    write_files(folder / "documents", forms)
    return folder


def run(home, line, **options):
    done = dedup(*line.split(), "-j", 4, cwd=home, env=ENVIRONMENT, **options)
    assert b"Archer detected OpenMP application with TSan" in done.stdout


@pytest.mark.parametrize(
    "lines",
    [
        "find in",
        "find in --memory 34M --linkage direct --keep longest",
        "find in/0.jsonl --against in/1.jsonl --ignore-text in/2.jsonl --exhaustive",
        "pairs in --memory 34M",
        "find filler.jsonl in",
        "find filler.jsonl in --ignore-common 3 --memory 34M",
        "pairs filler.jsonl in --memory 34M",
        "filter in -o out.jsonl.gz --removed log",
        "filter packed -o packed-mirror/ -t 1; filter packed -o out.tar.bz2 -t 1 --level 1",
        "filter in -o out.jsonl.zst --removed log.gz; filter in -o out.jsonl.xz --level 0",
        "pairs packed -t 1 -o pairs.jsonl.bz2 --level 1",
        "filter in --stream --capacity 10000 -o streamed.jsonl.gz",
        "filter in -o mirror/ --verify estimate",
        "filter in --stream --capacity 10000 -o streamed.jsonl",
        "annotate packed -o annotated/",
        "filter documents --extract --ignore-common 3 --on-error skip -o documents-mirror/",
        "trim packed --passage-words 8 --common-lines 2 --memory 44M -o trimmed/ --removed log",
        "report in/0.jsonl -f json",
        "find filler.jsonl in --measure containment --memory 34M --keep longest",
        "pairs in/0.jsonl --against in/1.jsonl --measure containment -t 0.9",
        "leaks in packed --against in/0.jsonl --memory 46M -o leaks.txt.gz",
        "filter packed --against in --leaks -o unleaked/ --removed log",
        "explain d3 in",
        "explain bare crowd.jsonl",
        "find crowd.jsonl --linkage direct --keep longest",
        "index add index in/0.jsonl; index add index in/1.jsonl; query index in/2.jsonl; "
        "find in/2.jsonl --against index",
        "stage plan work in --shards 2 --parts 1; stage sketch work 0; stage sketch work 1; "
        "stage match work 0; stage cluster work; stage write work 0 -o written/",
    ],
)
def test_no_race(home, lines):
    for line in lines.split(";"):
        if line.startswith("stage plan"):
            dedup(*line.split(), cwd=home)
        else:
            run(home, line)


def test_no_race_on_one_pipe(home):
    shards = b"".join(path.read_bytes() for path in sorted((home / "in").iterdir()))
    run(home, "filter -o piped.jsonl", stdin=gzip.compress(shards, 1))
