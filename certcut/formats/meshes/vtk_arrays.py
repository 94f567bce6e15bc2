"""The arrays of VTK's XML files: text, base64 or raw, inline or appended, and compressed."""

import binascii
import lzma
import re
import zlib
from bisect import bisect_right
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from certcut.formats.limits import check_bytes
from certcut.formats.meshes.mesh import check_count
from certcut.formats.meshes.scanning import Scanner, cut_short, plain, whole
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.formats.xml_tree import parse_xml
from certcut.models.arrays import Array
from certcut.models.errors import InputError

NUMBERS = {f"{u}Int{8 * n}": f"{u.lower() or 'i'}{n}" for u in ("", "U") for n in (1, 2, 4, 8)}
NUMBERS |= {"Float32": "f4", "Float64": "f8"}
_APPENDED = re.compile(rb"<AppendedData\b([^>]*)>\s*_")


class VtkXml:
    """A file's tree of elements, and the numbers of each `DataArray` in it."""

    def __init__(self, text: Text) -> None:
        data, self._appended, self._raw = text.data, memoryview(b""), False
        if match := _APPENDED.search(data):  # raw bytes are not XML
            end = data.rfind(b"</AppendedData>")
            if end < match.end():
                raise cut_short("in AppendedData")
            self._appended, self._raw = memoryview(data)[match.end() : end], b"raw" in match[1]
            data = data[: match.start()] + b"</VTKFile>"
        self.root = parse_xml(replace(text, data=plain(data)), "VTK XML")
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._header = "u8" if self.root.get("header_type") == "UInt64" else "u4"
        self._offsets = sorted(
            whole(item.get("offset")) for item in self.root.iter() if item.get("offset")
        )

    def numbers(self, item: Element | None, count: int | None, noun: str) -> Array:
        """The array's numbers, of which the file has declared `count`, if any."""
        if item is None:
            check_count(0, count or 0, noun)
            return np.empty(0, int)
        if not (kind := NUMBERS.get(item.get("type", ""))):
            raise InputError(f"arrays of the type {shown(item.get('type'))} are not read")
        inline = "".join([item.text or "", *(child.tail or "" for child in item)]).encode()
        if item.get("format", "ascii") == "ascii":
            scanner = Scanner(inline)
            found = len(scanner.rows.cells)
        else:
            scanner = Scanner(self._unpacked(self._bytes(item, inline)), self._order)
            found = len(scanner.data) // int(kind[1])
        check_count(found, found if count is None else count, noun)
        try:
            return scanner.array(found, kind).ravel()
        except InputError as error:  # its lines are not the file's
            raise InputError(f"in the array of {noun}s, {str(error).partition(': ')[2]}") from None

    def _bytes(self, item: Element, inline: bytes) -> bytes:
        if item.get("format") == "appended":
            start = whole(item.get("offset"))
            later = self._offsets[bisect_right(self._offsets, start) :]
            inline = bytes(self._appended[start : later[0] if later else None])
            if self._raw:
                return inline
        try:  # the header and the data may be encoded apart, each with its padding
            parts = (part for part in inline.split(b"=") if part.strip())
            return b"".join(binascii.a2b_base64(part + b"==") for part in parts)
        except binascii.Error:
            raise InputError("an array is not valid base64: it is damaged") from None

    def _unpacked(self, data: bytes) -> bytes:
        if not data:
            return data
        scanner, compressor = Scanner(data, self._order), self.root.get("compressor")
        (count,) = scanner.numbers(1, self._header)
        if not compressor:
            scanner.skip(count, "u1")
            return data[scanner.at - count : scanner.at]
        if compressor not in DECOMPRESSORS:
            raise InputError(f"the compressor {shown(compressor)} is not read: save it with zlib")
        if not count:
            return b""
        full, last, *packed_sizes = scanner.numbers(2 + count, self._header)
        check_bytes(full % 2**64 * (count - 1) + (last or full) % 2**64)  # they are unsigned
        blocks = []
        for size, packed in zip([full] * (count - 1) + [last or full], packed_sizes, strict=True):
            scanner.skip(packed, "u1")
            try:
                block = DECOMPRESSORS[compressor](data[scanner.at - packed : scanner.at], size + 1)
            except (zlib.error, lzma.LZMAError, IndexError):
                block = None
            if block is None or len(block) != size:
                raise InputError("an array cannot be decompressed: it is damaged")
            blocks.append(block)
        return b"".join(blocks)


def _lz4(block: bytes, most: int) -> bytes:
    """An LZ4 block: runs of literal bytes, each followed by a copy of earlier output."""
    output, at = bytearray(), 0

    def extended(length: int) -> int:
        nonlocal at
        more = length == 15
        while more:
            length, more, at = length + block[at], block[at] == 255, at + 1
        return length

    while len(output) < most:
        token, at = block[at], at + 1
        literals = extended(token >> 4)
        output += block[at : at + literals]
        at += literals + 2
        if at > len(block):
            break
        distance = block[at - 2] | block[at - 1] << 8
        length = min(extended(token & 15) + 4, most)
        if not 0 < distance <= len(output):
            raise IndexError
        start = len(output) - distance
        output += (output[start : start + length] * (length // distance + 1))[:length]
    return bytes(output)


DECOMPRESSORS = {
    "vtkZLibDataCompressor": lambda block, most: zlib.decompressobj().decompress(block, most),
    "vtkLZMADataCompressor": lambda block, most: lzma.LZMADecompressor().decompress(block, most),
    "vtkLZ4DataCompressor": _lz4,
}
