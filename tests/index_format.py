"""Reads an index as docs/index-format.md describes it, with none of the product's code."""

import struct
from collections import namedtuple

MASK = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
PAGE, CONTENTS = 1024, 1016
MARK = 1 << 31

MANIFEST = struct.Struct("<8sQ6I3Q16s3Q")
Manifest = namedtuple(
    "Manifest",
    "magic version tokens ngram hash verify bands rows seed numerator denominator unicode "
    "next_number segment_count ignored_count",
)
Document = namedtuple("Document", "id file line bitmap values")


def mix(value):
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & MASK
    value = (value ^ value >> 27) * 0x94D049BB133111EB & MASK
    return value ^ value >> 31


def rotate(value, bits):
    return (value << bits | value >> 64 - bits) & MASK


def absorb(state, low, high):
    product = (low ^ 0xC13FA9A902A6328F) * (high ^ 0x91E10DA5C79E7B1D)
    folded = product & MASK ^ product >> 64
    return rotate((state + folded + low + rotate(high, 32)) * GOLDEN & MASK, 29)


def hash_bytes(data, seed):
    state = mix(seed + GOLDEN & MASK) + len(data) & MASK
    pairs = list(struct.iter_unpack("<QQ", data + bytes(-len(data) % 16)))
    striped = len(data) // 64 * 4
    lanes = [state + lane for lane in range(4)] if striped else []
    for number, pair in enumerate(pairs[:striped]):
        lanes[number % 4] = absorb(lanes[number % 4], *pair)
    for lane in lanes:
        state = mix(state ^ lane)
    for pair in pairs[striped:]:
        state = absorb(state, *pair)
    return mix(state)


def seal(contents):
    """The file that holds these contents."""
    padded = contents + bytes(-(len(contents) + 16) % CONTENTS)
    last = len(padded) // CONTENTS
    file, chain = b"", 0
    for number in range(last):
        page = padded[number * CONTENTS :][:CONTENTS]
        checksum = hash_bytes(page, number)
        file += page + struct.pack("<Q", checksum)
        chain = mix(chain + checksum & MASK)
    page = padded[last * CONTENTS :] + struct.pack("<QQ", len(contents), chain)
    return file + page + struct.pack("<Q", hash_bytes(page, ~last & MASK))


def unseal(path):
    file = path.read_bytes()
    (size,) = struct.unpack("<Q", file[-24:-16])
    contents = b"".join(file[at : at + CONTENTS] for at in range(0, len(file), PAGE))[:size]
    assert seal(contents) == file
    return contents


def read_manifest(index):
    """The fixed part, and the paths of the segments."""
    contents = unseal(index / "dedup-index")
    manifest = Manifest(*MANIFEST.unpack_from(contents))
    paths = []
    for at in range(MANIFEST.size, MANIFEST.size + 16 * manifest.segment_count, 16):
        number, digest = struct.unpack_from("<Q8s", contents, at)
        paths.append(index / f"{number:08}.segment")
        assert paths[-1].read_bytes()[-8:] == digest
    return manifest, paths


def read_lists(index):
    """The ignored shingles, the common shingles, and the named options as (name, value)."""
    manifest, contents = read_manifest(index)[0], unseal(index / "dedup-index")
    at = MANIFEST.size + 16 * manifest.segment_count
    ignored = struct.unpack_from(f"<{manifest.ignored_count}Q", contents, at)
    rest = contents[at + 8 * len(ignored) :]
    if manifest.version == 1:
        assert rest == b""
        return ignored, (), []
    count, size = struct.unpack_from("<QQ", rest)
    *common, options = struct.unpack(f"<{count}Q{size}s", rest[16:])
    strings = options.decode().split("\0")[:-1]
    return ignored, tuple(common), list(zip(strings[::2], strings[1::2], strict=True))


def rewrite_manifest(index, **changes):
    path = index / "dedup-index"
    fixed = MANIFEST.pack(*read_manifest(index)[0]._replace(**changes))
    path.write_bytes(seal(fixed + unseal(path)[MANIFEST.size :]))


class Segment:
    def __init__(self, path, manifest):
        self.data = unseal(path)
        assert self.data.startswith(b"dedupseg")
        count, entries_at, tombstones, tombstones_at, self.tables_at = self.read("5Q", -40)
        self.tombstones = self.read(f"{tombstones}Q", tombstones_at)
        self.documents = [self.document(entries_at + 16 * n, manifest) for n in range(count)]

    def read(self, layout, at):
        return struct.unpack_from("<" + layout, self.data, at)

    def document(self, entry_at, manifest):
        at, size, _ = self.read("QII", entry_at)
        words = 1 << ((size + 15) // 16 - 1).bit_length() if size and not manifest.verify else 0
        layout = f"{8 * words}s{size}{'I' if manifest.verify else 'Q'}QQII"
        bitmap, *values, line, file_at, file_size, id_size = self.read(layout, at)
        (name,) = self.read(f"{id_size}s", at + struct.calcsize("<" + layout))
        file = self.data[file_at : file_at + file_size] if file_at else None
        return Document(name, file, line, bitmap, values)

    def find(self, table, key):
        """The numbers of the documents under a key."""
        at, buckets, seed, list_count = self.read("4Q", self.tables_at + 32 * table)
        lists = self.read(f"{list_count}I", at + 64 * buckets)
        for turn in (0, 32):
            bucket = self.read("5Q6I", at + 64 * (rotate(mix(key ^ seed), turn) * buckets >> 64))
            if key in bucket[: bucket[10]]:
                value = bucket[5 + bucket.index(key)]
                rest = lists[value - MARK :] if value & MARK else [value | MARK]
                end = next(place for place, number in enumerate(rest) if number & MARK)
                return [number & ~MARK for number in rest[: end + 1]]
        return []


def band_key(band, values):
    key = (band + 1) * GOLDEN & MASK
    for at in range(0, len(values), 2):
        word = sum(value << 32 * place for place, value in enumerate(values[at : at + 2]))
        key = (key ^ word) * GOLDEN & MASK
        key = (key ^ key >> 32) * 0xBF58476D1CE4E5B9 & MASK
        key ^= key >> 29
    return key or 1
