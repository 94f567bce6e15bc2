"""The dictionaries of attributes that NetworkX writes after the ends of each edge."""

import re
from dataclasses import replace
from functools import partial

from certcut.formats.decisions import decide
from certcut.formats.guessing.attributes import guess_cost_attribute
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import counted, listed, shown
from certcut.models.errors import InputError

_LINE = rb"""^[^#%\s][^\n{]{0,999}?([ \t,;|])[^\n{]{1,999}\1"?\{(['"].*)?\}"?$"""
_ENTRY = rb"""[{ ,]['"]+(%b)(?:': |"+: ?)(?:np\.\w+\()?['"]*(%b)"""


def dictionaries_as_column(
    text: Text, options: ReadOptions
) -> tuple[bytes, ReadOptions, list[str]]:
    """The text with each dictionary replaced by its cost, the options for that, and notes."""
    line = re.search(_LINE, text.head, re.M) if b"{" in text.head else None
    if not line:
        return text.data, options, []
    gap, key, notes = line[1], str(options.weight), []
    dictionary = re.compile(re.escape(gap) + rb'"?\{.*+(?<=[}"])\n')
    numeric = re.findall(_ENTRY % (rb"""[^'"\n]{1,99}""", rb"-?\.?\d"), text.head)
    names = list(dict.fromkeys(name.decode() for name, _ in numeric))
    if options.wants_costs and not options.legacy_reading:
        key = decide("cost_attribute", key, partial(guess_cost_attribute, key, names))
    entry = re.compile(_ENTRY % (re.escape(key.encode()), rb"""[^,})'"]*"""))
    plain = replace(options, weight=options.weight and "weight")
    if not options.wants_costs or not entry.search(text.data):
        if options.names_costs:
            have = f": choose from {listed(names)}" if names else ""
            raise InputError(f"no edge has the attribute {shown(key)}{have}")
        if names and options.wants_costs:
            notes.append(f"each edge costs 1; --weight can take costs from {listed(names)}")
        return dictionary.sub(b"\n", text.data), plain, notes
    lacking = 0

    def column(match: re.Match[bytes]) -> bytes:
        nonlocal lacking
        found = entry.search(match[0])
        lacking += not found
        return gap + (found[2] if found else b"1") + b"\n"

    data = dictionary.sub(column, text.data)
    if lacking:
        notes.append(f"{counted(lacking, 'edge')} without the attribute {shown(key)}: each costs 1")
    if not options.names_costs and (others := [name for name in names if name != key]):
        notes.append(f"costs are {shown(key)}; --weight can take them from {listed(others)}")
    return data, plain, notes
