#!/usr/bin/env python3
"""Measure dedup's speed and memory against its targets, as medians of alternating runs."""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bench_containment import measure_containment
from bench_copies import swapped_copies
from bench_corpora import (
    CLUSTER,
    DISTINCT,
    SHORT,
    TEMPLATE,
    Corpus,
    cached,
    copy_lines,
    total_bytes,
    visible_files,
    write_cliques,
)
from bench_documents import pages, pdf_files, released_program
from bench_leaks import measure_findings, measure_speed
from bench_pages import judge_clusters
from bench_prose import EMOJI_POSTS, NEWS, POSTS
from bench_timing import (
    MEGABYTE,
    Command,
    Target,
    Timing,
    alternate,
    at_least,
    at_most,
    describe_machine,
    describe_stages,
    digest_of,
    parallel_bound,
    print_table,
    print_targets,
    processor_fact,
    run_once,
    same_bytes,
    why_perf_fails,
)

LANGUAGES = {"Russian": "ru", "Hindi": "hi", "Chinese": "zh-cn"}
MILLION = 1_000_000
COPIES = 60
BANDING = ("--bands", "20", "--rows", "5")


@dataclass(frozen=True)
class Bench:
    program: Path
    corpus: Corpus
    cache: Path
    rounds: int

    def command(self, *arguments: str | Path, threads: int = 2) -> Command:
        return Command([self.program, *arguments, "--quiet", *BANDING, "--threads", str(threads)])

    def find(self, *arguments: str | Path, threads: int = 2) -> Command:
        return self.command("find", "--format", "jsonl", *arguments, threads=threads)

    def rewrite(self, name: str, shards: Path, output: Path, threads: int = 2) -> Command:
        command = self.command(name, shards, "--output", output, threads=threads)
        return replace(command, writes=output)

    def filter(self, shards: Path, output: Path, threads: int = 2) -> Command:
        return self.rewrite("filter", shards, output, threads)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        self.cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.cache) as folder:
            yield Path(folder)

    def time(self, commands: Mapping[str, Command], most_rounds: int = 1000) -> list[Timing]:
        return list(alternate(commands, min(self.rounds, most_rounds)).values())


def unpacking(shards: Path) -> Command:
    return Command(["gzip", "-t", *visible_files(shards)], has_stats=False)


def size_by_gzip_6(packed: Path) -> int:
    pipeline = 'gzip -dc < "$0" | gzip -6 | wc -c'
    return int(subprocess.check_output(["bash", "-o", "pipefail", "-c", pipeline, packed]))


def speed(bench: Bench) -> Iterator[Target]:
    """The main job against the time that gzip needs to unpack the corpus."""
    shards, packed_shards = bench.corpus.plain(), bench.corpus.packed()
    if not bench.corpus.is_sharded:
        bench.time({"the folder as given": bench.find(bench.corpus.folder)})
    by_bytes = ["--exact", "--quiet", "--format", "jsonl", "--threads", "2"]  # it takes no bands
    unpack, plain, packed, unchecked, exact = bench.time(
        {
            "gzip -t": unpacking(packed_shards),
            "plain JSONL": bench.find(shards),
            "gzip'd shards": bench.find(packed_shards),
            "plain JSONL, --verify none": bench.find("--verify", "none", shards),
            "plain JSONL, --exact": Command([bench.program, *by_bytes, shards]),
        }
    )
    print(f"  stages of plain JSONL:\n{describe_stages(plain)}")
    yield at_most("Plain JSONL against gzip -t", plain.seconds / unpack.seconds, 0.35)
    yield at_most("Gzip'd shards against gzip -t", packed.seconds / unpack.seconds, 0.65)
    yield at_most("--verify none against gzip -t", unchecked.seconds / unpack.seconds, 0.2)
    yield at_most("--exact against --verify none", exact.seconds / unchecked.seconds, 1)
    yield at_most("Peak memory", max(plain.peak_bytes, packed.peak_bytes) / MEGABYTE, 256, "MB")


def filter_(bench: Bench) -> Iterator[Target]:
    """filter from gzip shards to gzip shards, against gzip -t and the size that gzip -6 gives."""
    shards = bench.corpus.packed()
    with bench.scratch() as scratch:
        clean = scratch / "clean"
        unpack, filtered = bench.time(
            {"gzip -t": unpacking(shards), "filter, gzip in and out": bench.filter(shards, clean)}
        )
        size, usual = total_bytes(clean), sum(map(size_by_gzip_6, visible_files(clean)))
    print(describe_stages(filtered))
    print(f"  wrote {size / MEGABYTE:.1f} MB; gzip -6 of the same takes {usual / MEGABYTE:.1f} MB")
    yield at_most("filter, gzip in and out, against gzip -t", filtered.seconds / unpack.seconds, 1)
    yield at_most("filter's output against gzip -6", size / usual, 1.15)


def annotate(bench: Bench) -> Iterator[Target]:
    """annotate against filter, for each byte written."""
    for form, shards in {"plain": bench.corpus.plain(), "gzip": bench.corpus.packed()}.items():
        with bench.scratch() as scratch:
            names = ("filter", "annotate")
            timings = bench.time(
                {f"{name}, {form}": bench.rewrite(name, shards, scratch / name) for name in names}
            )
            filtered, annotated = (
                timing.seconds / total_bytes(scratch / name)
                for name, timing in zip(names, timings, strict=True)
            )
        yield at_most(f"annotate against filter, a byte written: {form}", annotated / filtered, 1.3)


def trim(bench: Bench) -> Iterator[Target]:
    """trim against gzip -t, under a cap, and on ten copies of the corpus with letters swapped."""
    ways = {"-j 2": ["-j", "2"], "-j 1": ["-j", "1"], "128M": ["-j", "2", "--memory", "128M"]}
    with bench.scratch() as scratch:

        def trimming(shards: Path, name: str, *options: str) -> Command:
            output = scratch / name
            return Command([bench.program, "trim", shards, "-qo", output, *options], writes=output)

        commands = {"gzip -t": unpacking(bench.corpus.packed())}
        for name, options in ways.items():
            commands[f"trim, {name}"] = trimming(bench.corpus.plain(), name, *options)
        unpack, free, alone, capped = bench.time(commands)
        print(describe_stages(free))
        yield at_most("trim against gzip -t", free.seconds / unpack.seconds, 1.5)
        yield at_most("trim: peak under --memory 128M", capped.peak_bytes / 2**20, 128, "MiB")
        written = [
            replace(timing, digest="".join(map(digest_of, visible_files(scratch / name))))
            for name, timing in zip(ways, (free, alone, capped), strict=True)
        ]
        yield same_bytes("trim's output on one thread, on two, and under the cap", written)

        copies = swapped_copies(bench.corpus, 10)
        inputs = {"one copy": copies / "00", "ten copies": copies}
        commands = {name: trimming(path, name, "-j", "2") for name, path in inputs.items()}
        one, ten = bench.time(commands, most_rounds=3)
    print(describe_stages(ten))
    yield at_most("10 x the text: trim", ten.seconds / one.seconds, 13)


def prose(bench: Bench) -> Iterator[Target]:
    """500 MB of generated prose with 5% duplicates, against gzip -t of it."""
    shards, packed_shards = NEWS.plain(bench.corpus), NEWS.packed(bench.corpus)
    sizes = [total_bytes(folder) / MEGABYTE for folder in (shards, packed_shards)]
    print(f"  {sizes[0]:.0f} MB, or {sizes[1]:.0f} MB gzip'd")
    unpack, plain = bench.time(
        {"gzip -t": unpacking(packed_shards), "prose, plain JSONL": bench.find(shards)}
    )
    print(describe_stages(plain))
    yield at_most("Prose against gzip -t", plain.seconds / unpack.seconds, 0.22)


def tokens(bench: Bench) -> Iterator[Target]:
    """--tokens auto against words, for a million short posts with emoji and for the corpus."""
    inputs = {
        "a million posts with emoji": (EMOJI_POSTS.plain(bench.corpus), 1.5),
        "the corpus": (bench.corpus.plain(), 1.05),
    }
    for name, (shards, limit) in inputs.items():
        words, auto = bench.time(
            {f"{name}, {mode}": bench.find("--tokens", mode, shards) for mode in ("words", "auto")}
        )
        yield at_most(f"--tokens auto against words: {name}", auto.seconds / words.seconds, limit)


def common(bench: Bench) -> Iterator[Target]:
    """--ignore-common 50 against find, with default bands: the time, and what goes of Debian's."""
    options = ["--quiet", "--threads", "2", "--format", "jsonl"]
    plain = [str(bench.program), "find", *options, str(bench.corpus.plain())]
    runs = {"find": plain, "--ignore-common 50": [*plain, "--ignore-common", "50"]}
    found, discounted = bench.time({name: Command(run) for name, run in runs.items()})
    print(describe_stages(discounted))
    yield at_most("--ignore-common 50 against find", discounted.seconds / found.seconds, 3)
    if not any(bench.corpus.plain().glob("debian-handbook.*")):
        return
    for name, run in runs.items():
        removals = judge_clusters(subprocess.check_output(run).splitlines())
        print(f"  {name}: {removals.repeats:,} repeats removed, {removals.pages_lost:,} pages lost")
    yield at_least("--ignore-common 50: thousand repeats removed", removals.repeats / 1000, 37, "")
    yield at_most("--ignore-common 50: thousand pages lost", removals.pages_lost / 1000, 1.2, "")


def disk(bench: Bench) -> Iterator[Target]:
    """The temporary disk of find against the unpacked input, for the prose and the corpus."""
    inputs = {
        "prose, plain": (NEWS.plain(bench.corpus), 0.15),
        "prose, gzip'd": (NEWS.packed(bench.corpus), 0.15),
        "the corpus, plain": (bench.corpus.plain(), 0.5),
        "the corpus, gzip'd": (bench.corpus.packed(), 0.5),
    }
    for name, (shards, limit) in inputs.items():
        (timing,) = bench.time({name: bench.find(shards)}, most_rounds=1)
        share = timing.stats["temp_bytes"] / timing.stats["bytes"]
        yield at_most(f"Temporary disk against the text: {name}", share, limit)


def parallel(bench: Bench) -> Iterator[Target]:
    """The parallel bound at -j 32: all CPU samples over those of the busiest thread."""
    if reason := why_perf_fails():
        print(f"  skipped: {reason}")
        return
    inputs = {
        "the corpus": (bench.corpus.plain(), bench.corpus.packed()),
        "3M short": (POSTS.plain(bench.corpus), POSTS.packed(bench.corpus)),
    }
    for name, (shards, packed_shards) in inputs.items():
        with bench.scratch() as scratch:
            commands = {
                "find": bench.find(shards, threads=32),
                "filter, plain shards": bench.filter(shards, scratch / "clean", threads=32),
                "filter, gzip shards": bench.filter(packed_shards, scratch / "clean", threads=32),
                "filter, one .zst": bench.filter(shards, scratch / "clean.jsonl.zst", threads=32),
            }
            for job, command in commands.items():
                bound = parallel_bound(f"{name}: {job}", command, min(bench.rounds, 3))
                yield at_least(f"Parallel bound, {name}: {job}", bound, 20)


def threads(bench: Bench) -> Iterator[Target]:
    """Two threads against one, for each form of the corpus."""
    forms: dict[str, tuple[str | Path, Path | None]] = {
        "shards": (bench.corpus.plain(), None),
        "one file": (bench.corpus.one_file(), None),
        "one gzip pipe": ("-", bench.corpus.one_packed_file()),
        "small files": (bench.corpus.small_files(), None),
    }
    for form, (path, piped) in forms.items():
        one, two = bench.time(
            {
                f"{form}, -j {count}": replace(bench.find(path, threads=count), piped=piped)
                for count in (1, 2)
            }
        )
        yield at_least(f"Two threads against one: {form}", one.seconds / two.seconds, 1.7)
        yield same_bytes(f"Output of one and two threads: {form}", (one, two))


def kernels(bench: Bench) -> Iterator[Target]:
    """The AVX2 and portable kernels against AVX-512."""
    if "avx512_vbmi2" not in processor_fact("flags").split():
        print("  skipped: this processor cannot run the AVX-512 kernels")
        return
    command = bench.find(bench.corpus.plain())
    avx512, avx2, portable = bench.time(
        {
            name: replace(command, environment={"DEDUP_KERNEL": name})
            for name in ("avx512", "avx2", "portable")
        }
    )
    yield at_most("AVX2 against AVX-512", avx2.seconds / avx512.seconds, 1.6)
    yield same_bytes("Output of each kernel", (avx512, avx2, portable))


def languages(bench: Bench) -> Iterator[Target]:
    """Bytes sketched a second in other scripts, against English."""
    found = {"English": bench.corpus.language("en-us", drop_ascii=False)}
    for name, code in LANGUAGES.items():
        found[name] = bench.corpus.language(code, drop_ascii=False)
        found[f"{name} (translated lines)"] = bench.corpus.language(code, drop_ascii=True)
    paths = {name: path for name, path in found.items() if path}
    if len(paths) < len(found):
        print("  skipped: this corpus lacks the libreoffice-help shards of the Debian corpus")
        return
    timings = bench.time({name: bench.find("--verify", "none", paths[name]) for name in paths})
    rates = {
        name: path.stat().st_size / timing.seconds
        for (name, path), timing in zip(paths.items(), timings, strict=True)
    }
    english = rates.pop("English")
    for name, rate in rates.items():
        yield at_least(f"{name} against English, bytes a second", rate / english, 1 / 3)


def html(bench: Bench) -> Iterator[Target]:
    """The pages of two documentation packages, against the release."""
    folder = pages(bench.cache)
    released = replace(bench, program=released_program(bench.cache))
    now, before = bench.time({"pages": bench.find(folder), "pages, release": released.find(folder)})
    yield at_most("HTML against the release", now.seconds / before.seconds, 3)


def pdf(bench: Bench) -> Iterator[Target]:
    """The PDF files of a documentation package, against pdftotext alone on two threads."""
    folder = pdf_files(bench.cache)
    alone = 'find "$0" -name "*.pdf" -print0 | sort -z | xargs -0 -P 2 -I {} pdftotext -q {} -'
    commands = {
        "pdftotext": Command(["sh", "-c", alone, folder], has_stats=False),
        "--extract": bench.find("--extract", folder),
    }
    converted, found = bench.time(commands, most_rounds=3)
    yield at_most("PDF files against pdftotext", found.seconds / converted.seconds, 1.2)


def scaling(bench: Bench) -> Iterator[Target]:
    """Ten times the documents, in the shapes that make buckets large."""
    shapes = {"distinct": DISTINCT, "template at 0.63": TEMPLATE, "one cluster": CLUSTER}
    for name, shape in shapes.items():
        commands = {
            f"{name}, {count:,}": bench.find(*shape.shards(count, bench.cache))
            for count in (50_000, 500_000)
        }
        small, large = bench.time(commands, most_rounds=3)
        print(describe_stages(large))
        yield at_most(f"10 x the documents: {name}", large.seconds / small.seconds, 13)


def containment(bench: Bench) -> Iterator[Target]:
    """--measure containment against find, and on ten times the documents of one template."""
    return measure_containment(bench.program, bench.corpus, bench.cache, bench.rounds)


def leaks(bench: Bench) -> Iterator[Target]:
    """leaks with 15,000 and a million items against gzip -t, and what it finds of planted ones."""
    yield from measure_speed(bench.program, bench.corpus, bench.rounds)
    with bench.scratch() as scratch:
        yield from measure_findings(bench.program, bench.corpus, scratch)


def query(bench: Bench) -> Iterator[Target]:
    """Ten times the queries on an index of ten times the documents, all of one template."""
    documents, others = TEMPLATE.shards(100_000, bench.cache)
    with bench.scratch() as scratch:
        commands = {}
        for count in (5_000, 50_000):
            index = scratch / f"{count}.index"
            stored = copy_lines(documents, 0, count, scratch / "stored.jsonl")
            run_once(bench.command("index", "add", index, stored))
            queries = copy_lines(others, 0, count // 10, scratch / f"{count}.jsonl")
            commands[f"{count // 10:,} queries on {count:,}"] = bench.command(
                "query", index, queries
            )
        small, large = bench.time(commands)
    growth = large.seconds / small.seconds
    yield at_most("10 x the queries on 10 x one template at 0.63", growth, 15)


def direct(bench: Bench) -> Iterator[Target]:
    """--linkage direct on ten times the documents of one template, which its bare text links."""
    with bench.scratch() as scratch:
        bare = scratch / "bare.txt"
        bare.write_text(" ".join(TEMPLATE.shared()))
        commands = {
            f"direct, {count:,}": bench.find(
                "--linkage", "direct", *TEMPLATE.shards(count, bench.cache), bare
            )
            for count in (50_000, 500_000)
        }
        small, large = bench.time(commands, most_rounds=3)
    yield at_most("10 x the documents: --linkage direct", large.seconds / small.seconds, 15)


def explain(bench: Bench) -> Iterator[Target]:
    """A chain across two cliques of ten times the documents."""
    commands = {}
    for count in (50_000, 500_000):
        path = cached(bench.cache / f"cliques-{count}.jsonl", partial(write_cliques, count // 2))
        commands[f"explain, {count:,}"] = bench.command("explain", "far0", path)
    small, large = bench.time(commands, most_rounds=3)
    yield at_most("10 x the documents: explain", large.seconds / small.seconds, 15)


def short(bench: Bench) -> Iterator[Target]:
    """Memory for each of ten million short documents."""
    count = 10 * MILLION
    command = bench.find(*SHORT.shards(count, bench.cache))
    (timing,) = bench.time({"10 million short documents": command}, most_rounds=1)
    print(describe_stages(timing))
    yield at_most("Memory for each of 10 million documents", timing.peak_bytes / count, 400, "B")


def report(bench: Bench) -> Iterator[Target]:
    """The Jaccard report against find, each with its default bands."""
    commands = {
        name: Command([bench.program, name, "--quiet", "--threads", "2", bench.corpus.plain()])
        for name in ("find", "report")
    }
    found, reported = bench.time(commands, most_rounds=3)
    print(describe_stages(reported))
    yield at_most("report against find", reported.seconds / found.seconds, 10)


def cap(bench: Bench) -> Iterator[Target]:
    """The corpus under --memory 64M against no cap."""
    shards = bench.corpus.plain()
    free, capped = bench.time(
        {"no cap": bench.find(shards), "--memory 64M": bench.find("--memory", "64M", shards)}
    )
    print(describe_stages(capped))
    yield at_most("--memory 64M against no cap", capped.seconds / free.seconds, 3)
    yield at_most("--memory 64M: peak against the cap", capped.peak_bytes / (64 << 20), 1.15)
    yield same_bytes("Output with and without the cap", (free, capped))


def spill(bench: Bench) -> Iterator[Target]:
    """Time, memory and temporary disk for each short document under --memory 1G."""
    counts = (2 * MILLION, 20 * MILLION)
    commands = {
        f"{count:,} under --memory 1G": bench.find(
            "--memory", "1G", *SHORT.shards(count, bench.cache)
        )
        for count in counts
    }
    timings = bench.time(commands, most_rounds=1)
    print(describe_stages(timings[-1]))
    rows = [
        (
            f"{count:,}",
            f"{timing.seconds / count * 1e6:.2f} microseconds",
            f"{timing.peak_bytes / count:.0f} B",
            f"{timing.stats['temp_bytes'] / count:.0f} B",
        )
        for count, timing in zip(counts, timings, strict=True)
    ]
    print_table([("Documents", "Time each", "Memory each", "Temporary disk each"), *rows])
    peak = timings[-1].peak_bytes / (1 << 30)
    yield at_most("20 million documents under --memory 1G: peak against the cap", peak, 1.15)


def large(bench: Bench) -> Iterator[Target]:
    """Only by name: 60 gzip'd copies of the corpus with letters swapped (30 GB), against one."""
    copies = swapped_copies(bench.corpus, COPIES)
    # The long run empties the file cache, so the short ones come first.
    (one,) = bench.time({"one copy": bench.find(copies / "00")})
    print(describe_stages(one))
    (every,) = bench.time({f"{COPIES} copies": bench.find(copies)}, most_rounds=1)
    print(describe_stages(every))
    size, temporary = (every.stats[key] / 1e9 for key in ("bytes", "temp_bytes"))
    print(f"  {size:.1f} GB of text, {temporary:.1f} GB of temporary disk")
    growth = (every.seconds / every.stats["bytes"]) / (one.seconds / one.stats["bytes"])
    yield at_most(f"Time a byte: {COPIES} copies against one", growth, 1.4)


SECTIONS: dict[str, Callable[[Bench], Iterator[Target]]] = {
    section.__name__.removesuffix("_"): section
    for section in (
        speed,
        filter_,
        annotate,
        trim,
        prose,
        tokens,
        common,
        disk,
        parallel,
        threads,
        kernels,
        languages,
        html,
        pdf,
        scaling,
        containment,
        query,
        direct,
        explain,
        short,
        report,
        cap,
        spill,
        large,
        leaks,  # last, since it makes this script large, and a command's peak is never below that
    )
}


def parse_options(
    description: str | None,
    sections: Mapping[str, str | None],
    rounds: int,
    only_by_name: Collection[str] = (),
) -> tuple[Bench, list[str]]:
    """The benchmark that the command line asks for, and the names of the sections to run."""
    parser = argparse.ArgumentParser(
        description=description,
        epilog="\n".join(f"{name:<18}{summary}" for name, summary in sections.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    default = f"all but {', '.join(only_by_name)}" if only_by_name else "all"
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"default: {default}")
    parser.add_argument("--corpus", type=Path, required=True, help="a folder of JSONL or text")
    parser.add_argument("--dedup", type=Path, default=Path("build/dedup"))
    parser.add_argument("--cache", type=Path, default=Path("build/bench"), help="for made inputs")
    parser.add_argument("--rounds", type=int, default=rounds)
    options = parser.parse_args()
    for name in set(options.sections) - set(sections):
        parser.error(f"no section is called {name}: choose from {', '.join(sections)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    corpus = Corpus(options.corpus, options.cache)
    print(f"{options.corpus} on {describe_machine()}")
    bench = Bench(options.dedup.resolve(), corpus, options.cache, options.rounds)
    return bench, options.sections or [name for name in sections if name not in only_by_name]


def main() -> None:
    summaries = {name: section.__doc__ for name, section in SECTIONS.items()}
    bench, names = parse_options(__doc__, summaries, rounds=5, only_by_name=["large"])
    targets: list[Target] = []
    try:
        for name in names:
            print(f"\n{name}: {summaries[name]}", flush=True)
            targets.extend(SECTIONS[name](bench))
    finally:
        print_targets(targets)


if __name__ == "__main__":
    main()
