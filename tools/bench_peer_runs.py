"""Takes JSONL shards to clusters with one tool, on the fastest path that it offers.

Every tool gets 5-grams of words, 20 bands of 5 rows and two workers. Each is imported only when it
runs, so that none pays for another. With --clean, the tools that have a writer of their own also
write the kept records as plain JSONL.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from itertools import accumulate, chain
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import orjson

NGRAM, BANDS, ROWS, THRESHOLD, WORKERS = 5, 20, 5, 0.7, 2
HASHES = BANDS * ROWS
PIECE_BYTES = 2_000_000
# As close to dedup's words as bytes.translate can come: case is folded in ASCII only.
FOLD = bytes(b if b > 127 or chr(b).isalnum() else 32 for b in range(256)).lower()

Array: TypeAlias = Any  # of NumPy
Piece: TypeAlias = tuple[Path, int]
Result = TypeVar("Result")


@dataclass
class Run:
    shards: list[Path]
    clean: Path | None  # the folder for the kept records, if they are wanted
    stats: dict[str, float] = field(default_factory=dict)
    start: float = field(default_factory=time.perf_counter)

    def mark(self, key: str) -> None:
        self.stats[key] = time.perf_counter() - self.start

    def texts(self) -> list[str]:
        return [text for piece in self.pieces() for text in read_piece(piece)]

    def pieces(self) -> list[Piece]:
        return [(path, at) for path in self.shards for at in range(0, size(path), PIECE_BYTES)]

    def sketch(self, sketch_piece: Callable[[Piece], Result]) -> list[Result]:
        with ProcessPoolExecutor(WORKERS) as pool:
            sketches = list(pool.map(sketch_piece, self.pieces()))
        self.mark("sketch_seconds")
        return sketches


def size(path: Path) -> int:
    return path.stat().st_size


def read_piece(piece: Piece) -> Iterator[str]:
    """The records that start in this piece of a shard."""
    path, at = piece
    with path.open("rb", buffering=1 << 20) as file:
        if at:
            file.seek(at - 1)
            file.readline()
        while file.tell() < at + PIECE_BYTES and (line := file.readline()):
            yield orjson.loads(line)["text"]


def words_of(text: str) -> list[bytes]:
    words = text.encode().translate(FOLD).split()
    return words + [b""] * (NGRAM - len(words)) if len(words) < NGRAM else words


def shingles_of(text: str) -> list[bytes]:
    words = words_of(text)
    return list(map(b" ".join, zip(*(words[at:] for at in range(NGRAM)), strict=False)))


def hashed_shingles_of(text: str) -> Array:
    import numpy

    words = words_of(text)
    hashes = numpy.fromiter(map(hash, words), numpy.int64, len(words)).view(numpy.uint64)
    weights = numpy.array([0x9E3779B97F4A7C15**at % 2**64 for at in range(NGRAM)], numpy.uint64)
    return numpy.correlate(hashes, weights)


def all_but_first(labels: Array) -> list[int]:
    """The positions of the documents whose label an earlier one has."""
    import numpy

    is_removed = numpy.ones(len(labels), bool)
    is_removed[numpy.unique(labels, return_index=True)[1]] = False
    return list(numpy.flatnonzero(is_removed).tolist())


def removals(groups: Iterable[Sequence[int]], documents: int) -> list[int]:
    """Joins the documents of each group, and keeps the first of each connected component."""
    import numpy

    labels = numpy.arange(documents)
    members: dict[int, list[int]] = {}
    for group in groups:
        if len(group) > 1 and ((met := labels[group]) != met[0]).any():
            parts = {label: members.pop(label, [label]) for label in set(met.tolist())}
            label = max(parts, key=lambda label: len(parts[label]))
            members[label] = parts.pop(label)
            joining = list(chain.from_iterable(parts.values()))
            labels[joining] = label
            members[label] += joining
    return all_but_first(labels)


def sketch_with_rensa(piece: Piece) -> list[Any]:
    from rensa import RMinHash

    return list(RMinHash.from_token_sets(map(shingles_of, read_piece(piece)), HASHES, 1))


def rensa(run: Run) -> list[int]:
    import numpy
    from rensa import RMinHashLSH

    sketches = list(chain.from_iterable(run.sketch(sketch_with_rensa)))
    index = RMinHashLSH(THRESHOLD, HASHES, BANDS)
    index.insert_many(sketches)
    values = numpy.empty((len(sketches), HASHES), numpy.uint32)

    # This is its is_similar, for all of a document's earlier candidates at once.
    def similar() -> Iterator[Array]:
        for start in range(0, len(sketches), 1000):
            for at, found in enumerate(index.query_all(sketches[start : start + 1000]), start):
                values[at] = sketches[at].digest()
                if len(found) > 1:
                    earlier = (candidates := numpy.array(found))[candidates <= at]
                    yield earlier[(values[earlier] == values[at]).sum(1) >= THRESHOLD * HASHES]

    return removals(similar(), len(sketches))


def sketch_with_fastsketchlsh(piece: Piece) -> Array:
    import numpy
    from FastSketchLSH import FastSimilaritySketch

    shingles = [hashed_shingles_of(text) for text in read_piece(piece)]
    if not shingles:
        return numpy.empty((0, HASHES), numpy.uint64)
    # Its size must be a power of two.
    sketcher = FastSimilaritySketch(size=128)
    return sketcher.batch(shingles, prehashed=True, num_threads=1)[:, :HASHES]


def fastsketchlsh(run: Run) -> list[int]:
    import numpy
    from FastSketchLSH import LSH

    sketches = numpy.concatenate(run.sketch(sketch_with_fastsketchlsh))
    index = LSH(HASHES, BANDS, num_threads=WORKERS)
    index.insert(sketches)

    def candidates() -> Iterator[Array]:
        for start in range(0, len(sketches), 1000):
            found, starts = index.query(sketches[start : start + 1000], format="csr")
            yield from numpy.split(found, starts[1:-1].astype(int))

    return removals(candidates(), len(sketches))


def gaoya(run: Run) -> list[int]:
    from gaoya.minhash import MinHashStringIndex

    texts = run.texts()
    index = MinHashStringIndex(
        jaccard_threshold=THRESHOLD,
        num_bands=BANDS,
        band_size=ROWS,
        lowercase=True,
        ngram_range=(NGRAM, NGRAM),
        id_container="smallvec",
    )
    index.par_bulk_insert_docs(list(range(len(texts))), texts)
    run.mark("sketch_seconds")
    found = (index.par_bulk_query(texts[at : at + 5000]) for at in range(0, len(texts), 5000))
    return removals(chain.from_iterable(found), len(texts))


def daft(run: Run) -> list[int]:
    import numpy
    from daft import col, from_pydict, functions, read_json

    text = functions.normalize(col("text"), remove_punct=True, lowercase=True, white_space=True)
    sketch = functions.minhash(text, num_hashes=HASHES, ngram_size=NGRAM, hash_function="xxhash")
    records = read_json(list(map(str, run.shards)))
    sketches = records.select(sketch.alias("sketch"), *(["id"] if run.clean else [])).to_arrow()
    run.mark("sketch_seconds")
    documents = len(sketches)
    frame = from_pydict({"sketch": sketches["sketch"], "at": numpy.arange(documents)})
    bands = frame.with_column("band", functions.chunk(col("sketch"), ROWS))
    buckets = (
        bands.select("at", "band")
        .explode("band", index_column="number")
        .groupby("number", functions.hash(col("band")))
        .agg(functions.list_agg(col("at")))
        .where(functions.length(col("at")) > 1)
    )
    removed = removals(buckets.select("at").to_pydict()["at"], documents)
    if run.clean:
        # By id, as a scan that feeds a join keeps no order. is_in would take minutes.
        unwanted = from_pydict({"id": sketches["id"].take(numpy.array(removed, numpy.int64))})
        records.join(unwanted, on="id", how="anti").write_json(str(run.clean))
    return removed


def datatrove(run: Run) -> list[int]:
    import numpy
    from datatrove.executor import LocalPipelineExecutor
    from datatrove.pipeline.dedup import minhash
    from datatrove.pipeline.readers import JsonlReader
    from datatrove.pipeline.writers import JsonlWriter
    from datatrove.utils.text import TextNormConfig
    from datatrove.utils.word_tokenizers import WordTokenizer

    methods = dict.fromkeys(WordTokenizer.__abstractmethods__, staticmethod(str.split))
    spaces = type("Spaces", (WordTokenizer,), methods)()
    plain = TextNormConfig(norm_numbers=False, norm_unicode_diacritics=False)
    config = minhash.MinhashConfig(NGRAM, BANDS, ROWS, norm_config=plain)
    with tempfile.TemporaryDirectory() as work:

        def execute(name: str, tasks: int, *steps: object) -> None:
            logs = f"{work}/logs/{name}"
            LocalPipelineExecutor(list(steps), tasks, WORKERS, logs, start_method="fork").run()

        signatures, buckets, clusters = (f"{work}/{name}" for name in ("sig", "bucket", "cluster"))
        sketch = minhash.MinhashDedupSignature(signatures, config, spaces)
        execute("sketch", len(run.shards), JsonlReader(str(run.shards[0].parent)), sketch)
        run.mark("sketch_seconds")
        execute("match", BANDS, minhash.MinhashDedupBuckets(signatures, buckets, config=config))
        execute("cluster", 1, minhash.MinhashDedupCluster(buckets, clusters, config, True))
        if run.clean:
            reader = JsonlReader(str(run.shards[0].parent), add_file_path=False)
            writer = JsonlWriter(str(run.clean), compression=None)
            execute("filter", len(run.shards), reader, minhash.MinhashDedupFilter(clusters), writer)

        starts = [0, *accumulate(path.read_bytes().count(b"\n") for path in run.shards)]
        labels = -1 - numpy.arange(starts[-1])
        for path in Path(clusters).glob("*.clusters"):
            rows, numbers = numpy.fromfile(path, "<u4").reshape(-1, 2).T
            labels[starts[int(path.stem)] + rows] = numbers
    return all_but_first(labels)


def sketch_with_datasketch(piece: Piece) -> list[Any]:
    from datasketch import LeanMinHash, MinHash
    from xxhash import xxh32_intdigest

    shingles = map(shingles_of, read_piece(piece))
    sketches = MinHash.generator(shingles, num_perm=HASHES, hashfunc=xxh32_intdigest)
    return list(map(LeanMinHash, sketches))


def datasketch(run: Run) -> list[int]:
    from datasketch import MinHashLSH

    sketches = list(chain.from_iterable(run.sketch(sketch_with_datasketch)))
    index = MinHashLSH(num_perm=HASHES, params=(BANDS, ROWS))
    for at, sketch in enumerate(sketches):
        index.insert(at, sketch, check_duplication=False)
    buckets = (list(table.get(key)) for table in index.hashtables for key in table)
    return removals(buckets, len(sketches))


def find_with_package(run: Run, texts: Iterable[str]) -> list[int]:
    import dedup

    run.start = time.perf_counter()
    clusters = dedup.find(texts, bands=BANDS, rows=ROWS, threads=WORKERS)
    run.mark("call_seconds")
    return [member.position for cluster in clusters for member in cluster.members[1:]]


def dedup_list(run: Run) -> list[int]:
    return find_with_package(run, run.texts())


def dedup_arrow(run: Run) -> list[int]:
    import pyarrow

    chunks = [pyarrow.array(read_piece(piece), pyarrow.string()) for piece in run.pieces()]
    return find_with_package(run, pyarrow.chunked_array(chunks))


def main() -> None:
    tools = (rensa, fastsketchlsh, gaoya, daft, datatrove, datasketch, dedup_list, dedup_arrow)
    by_name = {tool.__name__: tool for tool in tools}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", choices=by_name)
    parser.add_argument("folder", type=Path, help="of JSONL shards with a text field")
    parser.add_argument("--output", type=Path, required=True, help="for the removed positions")
    parser.add_argument("--clean", type=Path, help="for the kept records: daft and datatrove")
    parser.add_argument("--stats", type=Path, required=True)
    options = parser.parse_args()

    run = Run(sorted(options.folder.glob("*.jsonl")), options.clean)
    removed = by_name[options.tool](run)
    options.output.write_bytes(orjson.dumps(removed))
    options.stats.write_text(json.dumps({**run.stats, "duplicates": len(removed)}))


if __name__ == "__main__":
    main()
