"""Thrift's compact protocol, in which Parquet describes itself, with no knowledge of any field.

So a structure is written back with the fields that this package has never heard of.
"""

from __future__ import annotations

from typing import Any

STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID = range(14)
FIXED_SIZES = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8, UUID: 16}  # a truth value only in a list
LONG_LIST = 15


class Struct(dict[int, Any]):
    """Values by field number. `kinds` has their types, which for truth values is all there is."""

    __slots__ = ("kinds",)

    def __init__(self, *fields: tuple[int, int, Any]) -> None:
        self.kinds: dict[int, int] = {}
        for field in fields:
            self.put(*field)

    def put(self, number: int, kind: int, value: Any) -> None:
        self[number], self.kinds[number] = value, kind

    def without(self, *numbers: int) -> Struct:
        """A shallow copy."""
        copy = Struct()
        copy.update(item for item in self.items() if item[0] not in numbers)
        copy.kinds = self.kinds.copy()
        return copy


class List(list[Any]):
    def __init__(self, kind: int, items: Any = ()) -> None:
        super().__init__(items)
        self.kind = kind


class Decoder:
    """Raises ValueError or IndexError for bytes that are damaged or cut short."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def byte(self) -> int:
        self.at += 1
        return self.data[self.at - 1]

    def unsigned(self) -> int:
        value = shift = 0
        while (byte := self.byte()) & 0x80:
            value |= (byte & 0x7F) << shift
            shift += 7
        return value | byte << shift

    def take(self, size: int) -> bytes:
        self.at += size
        if self.at > len(self.data):
            raise IndexError("a value runs past the end")
        return self.data[self.at - size : self.at]

    def value(self, kind: int) -> Any:
        if I16 <= kind <= I64:
            zigzag = self.unsigned()
            return zigzag >> 1 ^ -(zigzag & 1)
        if kind == BINARY:
            return self.take(self.unsigned())
        if kind == STRUCT:
            return self.struct()
        if kind in (LIST, SET):
            size, inner = divmod(self.byte(), 16)
            size = self.unsigned() if size == LONG_LIST else size
            return List(inner, [self.value(inner) for _ in range(size)])
        if kind not in FIXED_SIZES:
            raise ValueError(f"its footer has a value of the unknown type {kind}")
        return self.take(FIXED_SIZES[kind])

    def struct(self) -> Struct:
        struct, number = Struct(), 0
        while (header := self.byte()) != STOP:
            step, kind = divmod(header, 16)
            number = number + step if step else self.value(I16)
            struct.put(number, kind, kind == TRUE if kind <= FALSE else self.value(kind))
        return struct


def decode(data: bytes) -> Struct:
    """The structure that the bytes start with."""
    return Decoder(data).struct()


def append_unsigned(out: bytearray, value: int) -> None:
    while value > 0x7F:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)


def append_value(out: bytearray, kind: int, value: Any) -> None:
    if I16 <= kind <= I64:
        append_unsigned(out, value << 1 ^ value >> 63)
    elif kind == STRUCT:
        append_struct(out, value)
    elif kind in (LIST, SET):
        out.append(min(len(value), LONG_LIST) << 4 | value.kind)
        if len(value) >= LONG_LIST:
            append_unsigned(out, len(value))
        for item in value:
            append_value(out, value.kind, item)
    else:
        if kind == BINARY:
            append_unsigned(out, len(value))
        out += value


def append_struct(out: bytearray, struct: Struct) -> None:
    last = 0
    for number in sorted(struct):
        kind = struct.kinds[number]
        if 0 < number - last < 16:
            out.append((number - last) << 4 | kind)
        else:
            out.append(kind)
            append_value(out, I16, number)
        if kind > FALSE:
            append_value(out, kind, struct[number])
        last = number
    out.append(STOP)


def encode(struct: Struct) -> bytes:
    out = bytearray()
    append_struct(out, struct)
    return bytes(out)
