"""Steps made by the packings of the first release, whose rules stored certificates still use."""

import json
from dataclasses import replace
from pathlib import Path

from certcut.checker.certificate_file import _decode_proof


def released_proof(name):
    proof = _decode_proof(json.loads((Path(__file__).parent / f"{name}.json").read_text()), 0)
    arrays = {k: v.unpack().astype(int) for k, v in proof.data.items() if hasattr(v, "unpack")}
    return replace(proof, data={**proof.data, **arrays})
