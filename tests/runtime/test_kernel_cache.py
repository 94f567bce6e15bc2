"""The cache never runs stale code, and a damaged or unwritable one costs only a recompile."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import certcut
from certcut.jit import kernel_cache
from tests.processes import on_linux, python

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
CALLER = """
from certcut.jit.compiled import kernel
from certcut.constant import ANSWER

@kernel
def answer():
    return ANSWER
"""
RUN = "from certcut.caller import answer; print(answer(), len(answer.stats.cache_hits))"


@pytest.fixture(autouse=True)
def package(in_an_empty_folder):
    """A copy of the package, with a kernel that depends on another file."""
    source = Path(certcut.__file__).parent
    shutil.copytree(source, "certcut", ignore=shutil.ignore_patterns("__pycache__"))
    Path("certcut/caller.py").write_text(CALLER)
    Path("certcut/constant.py").write_text("ANSWER = 1")


def answer_and_hits(before=""):
    done = python(before + RUN, NUMBA_CACHE_DIR=os.path.abspath("cache"))
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def stored():
    return list(Path("cache").rglob("*.nbc"))


def test_a_change_to_any_source_recompiles_and_drops_the_old_code():
    assert [answer_and_hits(), answer_and_hits()] == ["1 0", "1 1"]
    Path("certcut/constant.py").write_text("ANSWER = 22")
    assert answer_and_hits() == "22 0"
    assert len(stored()) == 1


def test_a_damaged_file_is_compiled_again_and_replaced():
    answer_and_hits()
    (path,) = stored()
    content = bytearray(path.read_bytes())
    content[len(content) // 4] ^= 1
    for damaged in (b"", content):
        path.write_bytes(damaged)
        assert answer_and_hits() == "1 0"
        assert path.read_bytes() != damaged


@on_linux
def test_a_cache_that_cannot_be_written_is_done_without():
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512));"
    assert answer_and_hits("import sys; sys.dont_write_bytecode = True;" + limit) == "1 0"
    assert not [path for path in Path("cache").rglob("*") if path.is_file()]


# A read-only file system, which also binds root.
READ_ONLY = """
import errno, os, sys
def refuse_writes(event, arguments):
    opens = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if opens or event == "os.mkdir":
        raise OSError(errno.EROFS, "Read-only file system")
sys.dont_write_bytecode = True
sys.addaudithook(refuse_writes)
"""


def test_a_full_cache_is_used_although_it_is_read_only():
    assert [answer_and_hits(), answer_and_hits(READ_ONLY)] == ["1 0", "1 1"]
    Path("certcut/constant.py").write_text("ANSWER = 22")
    assert answer_and_hits(READ_ONLY) == "22 0"


def test_paths_in_the_cache_are_short():
    answer_and_hits()
    assert len(str(stored()[0].relative_to("cache"))) < 90


@pytest.mark.parametrize(
    ("path", "long_form"),
    [
        (r"C:\cache", r"\\?\C:\cache"),
        (r"\\server\share", r"\\?\UNC\server\share"),
        (r"\\?\C:\cache", r"\\?\C:\cache"),
    ],
)
def test_windows_gets_paths_that_may_be_long(monkeypatch, path, long_form):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert kernel_cache._of_any_length(path) == long_form
