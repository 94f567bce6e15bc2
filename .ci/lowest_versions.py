"""Print pip constraints that hold each dependency at the lowest version that we declare."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["plot"], *extras["cluster"]]:
    floor = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)[^;]*(;.*)?", requirement)
    if not floor:
        raise SystemExit(f"{requirement!r} declares no lowest version")
    print(f"{floor[1]}=={floor[2]}{floor[3] or ''}")
