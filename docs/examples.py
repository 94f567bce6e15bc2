"""Running the examples of a page, for the tests and for the tutorial's pictures.

As a script, it runs the pages named in the current folder, with whichever certcut is installed.
"""

import io
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

FENCE = re.compile(r"^```(python|sh|output)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# What differs between runs: the time, the method that came first, and which equal cut it found.
VARIES = re.compile(r"^(time|side \d|cut) .*|, by .*", re.MULTILINE)


def run(page: Path) -> None:
    """Run each `sh` and `python` block in order. An `output` block is what the last one printed."""
    names, printed = {"__name__": "example"}, ""
    for language, code in FENCE.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            with redirect_stdout(io.StringIO()) as stream:
                exec(compile(code, page.name, "exec"), names)
            printed = stream.getvalue()
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            printed = done.stdout
            if done.returncode:
                raise RuntimeError(f"{page.name}: {code}failed:\n{printed}{done.stderr}")
        elif VARIES.sub("", code) != VARIES.sub("", printed):
            raise RuntimeError(f"{page.name} shows\n{code}but the example printed\n{printed}")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        run(Path(name))
