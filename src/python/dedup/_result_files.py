"""Results as Parquet: the library writes them as CSV, which is converted a block at a time."""

import csv
from typing import Any

from ._storage import Drafts

try:
    import pyarrow
    import pyarrow.compute
    import pyarrow.csv
    import pyarrow.parquet
except ImportError as error:
    raise ImportError(
        "results as Parquet need pyarrow: install it, or this package's parquet extra",
        name="pyarrow",
    ) from error

BLOCK_BYTES = 16 << 20
INTEGERS = ("cluster", "size", "line", "start", "end", "longest_run")
SCORES = ("jaccard", "containment", "coverage")
TRUTH_VALUES = ("estimated", "reference", "dropped")


def type_of(name: str, names: list[str]) -> str:
    if name in INTEGERS or name.endswith("_line"):
        return "int64"
    # Among clusters "kept" is a truth value, and elsewhere the id of the kept document.
    if name.endswith(TRUTH_VALUES) or (name == "kept" and "cluster" in names):
        return "bool"
    return "float64" if name in SCORES else "string"


def without_guards(batch: Any) -> Any:
    """Takes off the apostrophes that keep a spreadsheet from running a cell."""
    columns = [
        pyarrow.compute.replace_substring_regex(it, "^'", "") if it.type == "string" else it
        for it in batch.columns
    ]
    return pyarrow.RecordBatch.from_arrays(columns, schema=batch.schema)


def convert(rows: str, target: str, level: int | None) -> None:
    with open(rows, newline="", encoding="utf-8") as file:
        names = next(csv.reader(file), [])
    types = {name: type_of(name, names) for name in names}
    with Drafts() as drafts, drafts.create(target) as sink, pyarrow.OSFile(rows) as source:
        reader = pyarrow.csv.open_csv(
            source,
            pyarrow.csv.ReadOptions(use_threads=False, block_size=BLOCK_BYTES),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=types, null_values=[""], strings_can_be_null=True
            ),
        )
        with pyarrow.parquet.ParquetWriter(
            sink, reader.schema, compression="zstd", compression_level=level
        ) as writer:
            for batch in reader:
                writer.write_batch(without_guards(batch))
