"""From a path to clean text: decompressed, in UTF-8, with Unix line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import PurePath
from typing import Any

from certcut.formats.limits import check_bytes
from certcut.formats.unread import refuse_binary
from certcut.formats.wording import listed, shown
from certcut.models.errors import InputError

HEAD_BYTES = 1 << 16
BLOCK_BYTES = 1 << 24
COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9](1AY|\x17rE)": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz")
NPZ = rb"PK\x03\x04(?s:.{26})\w+\.npy"  # a zip archive whose first member is an array
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# From the escape of a byte that is not UTF-8 to its letter in Windows-1252, or else Latin-1.
WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


@dataclass(frozen=True)
class Text:
    data: bytes  # ends with a line end, unless the format takes its bytes as they are
    suffix: str = ""  # of the name, in lower case and without that of the compression
    notes: tuple[str, ...] = ()
    path: str = ""  # for the formats that keep part of their data in a second file

    @property
    def head(self) -> bytes:
        """The first lines, whole unless the very first is huge."""
        return self.data[: self.data.rfind(b"\n", 0, HEAD_BYTES) + 1 or HEAD_BYTES]

    def without_top(self, lines: int) -> "Text":
        """With the first lines emptied, so that the others keep their numbers."""
        if not lines:
            return self
        *skipped, rest = self.data.split(b"\n", min(lines, len(self.data)))
        return replace(self, data=b"\n" * len(skipped) + rest)

    def first_rows(self, most: int, comments: bytes = b"%#") -> list[list[str]]:
        """The words of the first lines that are neither blank nor comments."""
        lines = re.finditer(rb"^[ \t]*([^%b\s].*)" % comments, self.head, re.M)
        return [line[1].decode(errors="replace").split() for line in islice(lines, most)]


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(path: Any) -> str:
    return "standard input" if path == "-" else os.fsdecode(path)


def load_text(
    path: Any, encoding: str | None = None, is_binary: Callable[[Text], bool] = lambda _: False
) -> Text:
    """`is_binary` sees the first bytes, and says whether to leave the content undecoded."""
    try:
        with ExitStack() as stack:
            stream = sys.stdin.buffer
            if path != "-":
                stream = stack.enter_context(open(path, "rb"))
                check_bytes(os.fstat(stream.fileno()).st_size)
            name, whole = _unpack(os.fsdecode(path), stream)
            suffixes = [s for s in PurePath(name.lower()).suffixes if s not in PACKED_SUFFIXES]
            start = Text(whole.head.getvalue(), "".join(suffixes[-1:]), path=os.fsdecode(path))
            if is_binary(start):
                return replace(start, data=_drain(whole))
            _require_text(start, encoding)
            raw = _drain(whole)
    except InputError:
        raise
    except (OSError, ValueError, *DAMAGED) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged ({error!s:.200})"
        raise InputError(f"cannot be read: {reason}") from None
    data, notes = _decode(raw, encoding)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    return replace(start, data=data if data.endswith(b"\n") else data + b"\n", notes=notes)


def _require_text(start: Text, encoding: str | None) -> None:
    binary = not encoding and not _wide_encoding(start.data) and CONTROL.search(start.data)
    refuse_binary(start.data, start.suffix if binary else "")
    if binary:
        line = start.data.count(b"\n", 0, binary.start()) + 1
        raise InputError(
            f"this is binary data, not text: line {line} holds the byte {binary[0].hex()}"
        )


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self.head, self.rest = io.BytesIO(head), rest

    def read(self, size: int = -1) -> bytes:
        return self.head.read(size) or self.rest.read(size)


def _unpack(name: str, stream: Any, depth: int = 0) -> tuple[str, _Rewound]:
    """The name and the content of the innermost file."""
    if depth > 3:
        raise InputError("it is packed too many times over: unpack it first")
    head = stream.read(HEAD_BYTES)
    whole = _Rewound(head, stream)
    for magic, opener in COMPRESSIONS.items():
        if re.match(magic, head):
            return _unpack(name, opener(whole), depth + 1)
    if head.startswith(b"PK\x03\x04") and not re.match(NPZ, head):
        archive = zipfile.ZipFile(io.BytesIO(_drain(whole)))
        name = _graph_member([item.filename for item in archive.infolist() if item.file_size])
        return _unpack(name, archive.open(name), depth + 1)
    if head[257:263] in (b"ustar\0", b"ustar "):
        tape = tarfile.TarFile(fileobj=io.BytesIO(_drain(whole)))
        name = _graph_member([item.name for item in tape if item.isfile()])
        return _unpack(name, tape.extractfile(name), depth + 1)
    return name, whole


def _drain(stream: Any) -> bytes:
    blocks, size = [], 0
    while block := stream.read(BLOCK_BYTES):
        size += len(block)
        check_bytes(size)
        blocks.append(block)
    return b"".join(blocks)


def _graph_member(names: list[str]) -> str:
    """The archive's only file, or the graph as KONECT and SuiteSparse name it."""
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise InputError("this is a spreadsheet or an office document: save it as CSV")
    paths = {name: PurePath(name) for name in names if not PurePath(name).name.startswith(".")}
    usual = [
        name
        for name, path in paths.items()
        if path.name.startswith("out.") or path.name == f"{path.parent.name}.mtx"
    ]
    for candidates in (list(paths), usual):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(f"the archive holds {listed(paths) or 'no file'}: unpack the one to read")


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:200:2], raw[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and not CONTROL.search(low):
            return encoding
    return None


def _decode(raw: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", raw[:200], re.I)
    encoding = encoding or _wide_encoding(raw) or (declared[1].decode() if declared else None)
    if encoding is None and raw.isascii():
        return raw, ()
    notes: tuple[str, ...] = ()
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"it is not {encoding} text ({error}): set --encoding") from None
        # Any one-byte code page gives the same graph; only the spelling of names depends on it.
        text = raw.decode(errors="surrogateescape").translate(WESTERN)
        notes = ("bytes that are not UTF-8 were read as cp1252; --encoding names another",)
    data = text.replace("\ufeff", "").encode(errors="replace")
    check_bytes(len(data))
    return data, notes
