"""Fetch the public graphs that sources.tsv lists. It needs only the standard library."""

import argparse
import csv
import gzip
import hashlib
import lzma
import os
import sys
import zlib
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote
from urllib.request import urlopen

HERE = Path(__file__).parent
SOURCES = HERE / "sources.tsv"
GITHUB = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 60


class Source(NamedTuple):
    file: str
    repository: str  # "-" if `path` is in this folder
    commit: str
    path: str
    sha256: str  # of the uncompressed bytes, since compressors differ


def folder() -> Path:
    """Where the public graphs are kept."""
    return Path(os.environ.get("CERTCUT_DATA") or HERE.parent / "data").resolve()


def sources(listing: Path = SOURCES) -> list[Source]:
    with open(listing, encoding="utf-8") as file:
        return [Source(**row) for row in csv.DictReader(file, delimiter="\t")]


def is_intact(source: Source, path: Path) -> bool:
    try:
        content = path.read_bytes()
        return (
            _digest(gzip.decompress(content) if path.suffix == ".gz" else content) == source.sha256
        )
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False


def fetch(source: Source, target: Path, mirror: str) -> None:
    """Write the file whole and checked, or not at all."""
    if target.exists():
        if not is_intact(source, target):
            raise ValueError("the copy here has another checksum: delete it to fetch it again")
        return
    if source.repository == "-":
        content = (HERE / source.path).read_bytes()
    else:
        path = quote(f"{source.repository}/{source.commit}/{source.path}")
        with urlopen(f"{mirror.rstrip('/')}/{path}", timeout=TIMEOUT_SECONDS) as response:
            content = response.read()
    if source.path.endswith(".xz"):
        content = lzma.decompress(content)
    if _digest(content) != source.sha256:
        raise ValueError(f"its checksum is {_digest(content)}, not {source.sha256}")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.part")
    draft.write_bytes(gzip.compress(content, mtime=0) if target.suffix == ".gz" else content)
    draft.replace(target)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fetch", description=__doc__)
    parser.add_argument("--mirror", default=GITHUB, help="serves REPOSITORY/COMMIT/PATH")
    parser.add_argument("--sources", type=Path, default=SOURCES, help="another list")
    options = parser.parse_args(arguments)
    listed, failed = sources(options.sources), 0
    for source in listed:
        try:
            fetch(source, folder() / source.file, options.mirror)
        except (OSError, ValueError, HTTPException, lzma.LZMAError) as error:
            print(f"{source.file}: {error}", file=sys.stderr)
            failed += 1
    print(f"{len(listed) - failed} of {len(listed)} files are in {folder()}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
