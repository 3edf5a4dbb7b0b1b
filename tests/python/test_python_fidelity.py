"""filter changes nothing but the rows, as each tool reads its output."""

import datetime
import decimal

import datasets
import dedup
import duckdb
import pandas
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest
import support
from dedup import _parquet_writer
from python_support import LONG, OTHER

TEXTS = [LONG, OTHER, LONG, "third", OTHER, "fourth"]
KEPT = [0, 1, 3, 5]
DAY = datetime.datetime(2020, 1, 1)


def by_duckdb(path):
    """As text, which has every digit."""
    table = duckdb.read_parquet(str(path))
    return str(table.description), table.project("columns(*)::varchar").fetchall()


def check_every_reader(source, output, kept, unable=()):
    before, after = (pyarrow.parquet.ParquetFile(it) for it in (source, output))
    assert str(after.schema).partition("\n")[2] == str(before.schema).partition("\n")[2]
    assert after.metadata.metadata == before.metadata.metadata
    assert after.schema_arrow.equals(before.schema_arrow, check_metadata=True)
    whole = before.read()
    rows = pyarrow.concat_tables([whole[:0], *(whole[row : row + 1] for row in kept)])
    assert after.read().equals(rows) or after.read().to_pylist() == rows.to_pylist()
    if "pandas" not in unable:
        frame = pandas.read_parquet(source).iloc[kept]
        is_numbered = pandas.read_parquet(source).index.equals(pandas.RangeIndex(len(whole)))
        frame = frame.reset_index(drop=True) if is_numbered else frame
        pandas.testing.assert_frame_equal(pandas.read_parquet(output), frame)
    if "polars" not in unable:
        frame, written = polars.read_parquet(source)[kept], polars.read_parquet(output)
        assert written.schema == frame.schema and written.equals(frame)
    if "duckdb" not in unable:
        types, rows = by_duckdb(source)
        assert by_duckdb(output) == (types, [rows[row] for row in kept])


def from_pandas(path):
    columns = {
        "text": TEXTS,
        "size": pandas.Categorical(list("smsmss"), ["s", "unused", "m"], ordered=True),
        "count": pandas.array([1, None, 3, 2**62, 5, 6], "Int64"),
        "large": pandas.array([2**63 + row for row in range(6)], "uint64"),
        "when": pandas.date_range("2020-01-01", periods=6, freq="1001ns", tz="Asia/Tokyo"),
        "span": pandas.to_timedelta(range(6), "D"),
        "month": pandas.period_range("2020-01", periods=6, freq="M"),
    }
    frame = pandas.DataFrame(columns, index=pandas.Index(list("uvwxyz"), name="key"))
    frame.attrs["origin"] = "generated"
    frame.to_parquet(path)


def from_polars(path):
    columns = {
        "text": TEXTS,
        "size": polars.Series(list("smsmss"), dtype=polars.Enum(["s", "unused", "m"])),
        "pair": polars.Series([[row, 1] for row in range(6)], dtype=polars.Array(polars.UInt8, 2)),
        "page": [{"tags": ["a"] * row, "day": DAY.date()} if row else None for row in range(6)],
        "price": [decimal.Decimal(row - 3) / 4 for row in range(6)],
        "clock": [datetime.time(row) for row in range(6)],
        "nothing": [None] * 6,
    }
    polars.DataFrame(columns).write_parquet(path, metadata={"origin": "generated"})


def from_duckdb(path):
    query = """select $texts[n + 1] as text, interval (n) month + interval 3 second as span,
        ('00000000-0000-0000-0000-00000000000' || n)::uuid as uuid, json_array(n) as json,
        (n - 3)::decimal(4, 1) as small, (n - 3)::decimal(20, 3) as wide, map {'k': [n]} as map,
        '01:02:03+00'::timetz as clock, 'b'::enum('a', 'b') as choice, 4000000000::uinteger - n as u
        from range(6) as rows(n)"""
    details = "(field_ids 'auto', kv_metadata {origin: 'generated'})"
    duckdb.execute(f"copy ({query}) to '{path}' {details}", {"texts": TEXTS})


def from_datasets(path):
    features = {
        "text": datasets.Value("string"),
        "label": datasets.ClassLabel(names=["no", "yes"]),
        "grid": datasets.Array2D((1, 2), "int16"),
    }
    columns = {"text": TEXTS, "label": [0, 1] * 3, "grid": [[[row, 1]] for row in range(6)]}
    datasets.Dataset.from_dict(columns, datasets.Features(features)).to_parquet(path)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("write", [from_pandas, from_polars, from_duckdb, from_datasets])
def test_files_of_other_tools(write, tmp_path):
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    write(source)
    assert dedup.filter(source, output=output).positions == KEPT
    unable = {from_duckdb: ["polars"], from_datasets: ["pandas"]}.get(write, [])
    check_every_reader(source, output, KEPT, unable)
    if write is from_datasets:
        before, after = (
            datasets.Dataset.from_parquet(str(it), cache_dir=tmp_path) for it in (source, output)
        )
        assert (after.features, after[:]) == (before.features, before[KEPT])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("alltypes_plain.snappy", "date_string_col"),
        ("datapage_v2.snappy", "a"),
        ("delta_length_byte_array", "FRUIT"),
        ("hadoop_lz4_compressed", "c1"),
        ("int96_from_spark", "a"),
        ("list_columns", "utf8_list"),
        ("lz4_raw_compressed", "c1"),
        ("nested_lists.snappy", "a"),
    ],
)
def test_files_of_other_writers(name, field, tmp_path):
    """A reference takes the first row, so that every file loses one."""
    source, output = support.shared("parquet") / f"{name}.parquet", tmp_path / "out.parquet"
    table = pyarrow.parquet.read_table(source, coerce_int96_timestamp_unit="us")
    values = (table[field].cast("int64") if "int96" in name else table[field]).to_pylist()
    result = dedup.filter(source, output=output, text_field=field, against=table[:1], threshold=1)
    kept = [row for row, it in enumerate(values) if row and (not it or it not in values[:row])]
    assert result.positions == kept
    check_every_reader(source, output, kept, ["duckdb"] * name.startswith(("hadoop", "int96")))


def test_a_wrong_checksum_is_refused():
    source = support.shared("parquet") / "rle-dict-uncompressed-corrupt-checksum.parquet"
    with pytest.raises(dedup.InputError, match="checksum verification failed"):
        dedup.filter(source, text_field="binary_field")


def test_hadoops_lz4_is_named(tmp_path):
    source = support.shared("parquet") / "hadoop_lz4_compressed.parquet"
    with pytest.warns(UserWarning, match="LZ4_RAW, with the same values: 'c0', 'c1', 'v11'"):
        dedup.filter(source, output=tmp_path / "out.parquet", text_field="c1")


def test_far_timestamps_of_spark_neither_wrap_nor_lose_their_rank(tmp_path):
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    times = [DAY, DAY.replace(year=1), DAY.replace(year=9999)]
    nanoseconds = pyarrow.array([1, 2, 3], pyarrow.timestamp("ns"))
    table = pyarrow.table({"text": [LONG, OTHER, LONG], "until": times, "exact": nanoseconds})
    pyarrow.parquet.write_table(table, source, use_deprecated_int96_timestamps=True)
    dedup.filter(source, output=output, keep="max:until")
    read = pyarrow.parquet.read_table
    assert read(output, coerce_int96_timestamp_unit="us")["until"].to_pylist() == times[1:]
    assert read(output)["exact"].chunk(0) == nanoseconds[1:]


def test_each_column_is_stored_as_it_was(tmp_path, monkeypatch):
    """The first row group loses nothing, the second is split, and the third goes whole."""
    monkeypatch.setattr(_parquet_writer, "PIECE_BYTES", 1)
    monkeypatch.setattr(_parquet_writer, "batch_rows", lambda *_: 30)
    texts = [f"text {row}" for row in (*range(150), *range(50), *range(100))]
    table = pyarrow.table(
        {
            "number": range(-150, 150),
            "text": texts,
            "large": pyarrow.array([2**31 - 120 + row for row in range(300)], "uint32"),
            "price": pyarrow.array(map(decimal.Decimal, range(-120, 180)), pyarrow.decimal128(9)),
        }
    )
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    sorting = [pyarrow.parquet.SortingColumn(0)]
    pyarrow.parquet.write_table(
        table,
        source,
        row_group_size=100,
        compression={"number": "none", "text": "zstd", "large": "gzip", "price": "brotli"},
        use_dictionary=["text"],
        column_encoding={"number": "DELTA_BINARY_PACKED"},
        sorting_columns=sorting,
        write_page_index=True,
        write_page_checksum=True,
        max_rows_per_page=10,
    )
    written = set()
    for threads in (1, 3):
        dedup.filter(source, output=output, threads=threads)
        written.add(output.read_bytes())
    assert len(written) == 1
    before = pyarrow.parquet.read_metadata(source).row_group(0)
    after = pyarrow.parquet.ParquetFile(output, page_checksum_verification=True)
    groups = [after.metadata.row_group(at) for at in range(after.num_row_groups)]
    assert [group.num_rows for group in groups] == [100, 30, 20]
    for number, group in enumerate(groups):
        assert list(group.sorting_columns) == sorting
        for at, column in enumerate(after.read_row_group(number).columns):
            old, new, values = before.column(at), group.column(at), column.to_pylist()
            assert (new.compression, new.encodings) == (old.compression, old.encodings)
            assert (new.statistics.min, new.statistics.max) == (min(values), max(values))
            assert new.has_offset_index and new.has_column_index
    check_every_reader(source, output, list(range(150)))
    damaged = bytearray(output.read_bytes())
    damaged[
        groups[2].column(0).data_page_offset + groups[2].column(0).total_compressed_size - 1
    ] ^= 1
    output.write_bytes(damaged)
    with pytest.raises(dedup.InputError, match="checksum"):
        dedup.find(output, id_field="number")


def test_bloom_filters_still_answer(tmp_path):
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    duckdb.execute(f"copy (select 'text ' || n % 5 * 2 as text from range(99) t(n)) to '{source}'")
    dedup.filter(source, output=output)
    probe = "select bloom_filter_excludes from parquet_bloom_probe(?, 'text', ?)"
    answers = [duckdb.execute(probe, [str(output), f"text {n}"]).fetchall() for n in (3, 4)]
    assert answers == [[(True,)], [(False,)]]


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
@pytest.mark.parametrize(
    "index", [pandas.RangeIndex(100, 88, -2), pandas.RangeIndex(6, name="row")]
)
def test_a_range_index_keeps_its_labels(index, suffix, tmp_path):
    source, output = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    frame = pandas.DataFrame({"text": TEXTS}, index=index)
    getattr(frame, f"to_{suffix}")(source)
    with pytest.warns(UserWarning, match="has the labels as a column"):
        dedup.filter(source, output=output)
    pandas.testing.assert_frame_equal(getattr(pandas, f"read_{suffix}")(output), frame.iloc[KEPT])


def test_positions_as_an_index_add_no_column(tmp_path):
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    pandas.DataFrame({"text": TEXTS}).to_parquet(source)
    dedup.filter(source, output=output)
    check_every_reader(source, output, KEPT)


@pytest.mark.parametrize("codec", ["uncompressed", "lz4", "zstd"])
def test_an_arrow_file_keeps_its_codec(codec, tmp_path):
    source, output = tmp_path / "in.arrow", tmp_path / "out.arrow"
    table = pyarrow.table({"text": TEXTS, "view": pyarrow.array(TEXTS, pyarrow.string_view())})
    pyarrow.feather.write_feather(table, source, compression=codec)
    dedup.filter(source, output=output)
    assert pyarrow.feather.read_table(output).to_pylist() == [table.to_pylist()[it] for it in KEPT]
    frames = {"lz4": b"\x04\x22\x4d\x18", "zstd": b"\x28\xb5\x2f\xfd"}
    assert [it for it in frames if frames[it] in output.read_bytes()] == [codec] * (codec in frames)
