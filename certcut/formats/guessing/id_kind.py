"""Whether the ids in a table are numbers or names."""

import re
from collections.abc import Hashable
from unicodedata import normalize

from certcut.formats.tables.fields import Cells
from certcut.formats.tables.ids import composed, whole_numbers
from certcut.models.errors import InputError

# Among whole numbers, these are a wrong column, a missing value or a spreadsheet's doing.
BAD_NUMBER = re.compile(
    r"[-+]?\d*\.?\d+([eE][-+]\d+)?|\d{1,3}([,.' \xa0\u202f]\d{3}){1,2}|\d+,\d+"
    r"|(?i:nan|-?inf|n/a|null|none)|NA|<NA>|-+|\?|#[A-Z/0]+[!?]|#N/A"
)


def guess_id_kind(cells: Cells, texts: list[str]) -> str:
    """Numbers where every id is plainly one, else names; refused where it would matter."""
    whole = whole_numbers(texts)
    odd = [at for at, text in enumerate(texts) if text not in whole]
    if not odd and not any(re.match(r"\+|-?0[0-9]", text) for text in texts):
        return "numbers"
    if odd and all(len(texts[at]) < 100 and BAD_NUMBER.fullmatch(texts[at]) for at in odd):
        advice = "correct it or use --ids text; for other tables, see --columns and --format"
        raise cells.error(odd[0], f"{{}} does not look like a vertex: {advice}")
    if not cells.data.isascii():
        _check_spellings(cells, composed(texts), whole)
    elif whole:
        _check_spellings(cells, texts, whole)
    return "names"


def _check_spellings(cells: Cells, texts: list[str], whole: dict[str, int]) -> None:
    """Refuse 007 beside 7, and names that differ only in ways that cannot be seen."""
    spelling: dict[Hashable, str] = {}
    for at, text in enumerate(texts):
        plain = text if text.isascii() else " ".join(normalize("NFC", text).split())
        if (other := spelling.setdefault(whole.get(text, plain), text)) != text:
            one = "--ids numbers makes them one" if text in whole else "spell them alike"
            doubt = f"{text!a:.60} and {other!a:.60} may be the same vertex"
            raise InputError(f"{cells.place(at)}{doubt}: {one}, or keep two with --ids text")
