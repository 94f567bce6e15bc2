"""A certificate as JSON text. Parsing checks form only; the checker decides what is true."""

import base64
import json
import re
import zlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.models.arrays import Array
from certcut.models.certificate import Certificate
from certcut.models.errors import Rejected
from certcut.models.parameters import Parameter, Shares
from certcut.models.proof import INFINITE, STRONGEST_FIRST, Proof
from certcut.results.result import text_of

FORMAT = "certcut-certificate"
VERSION = 1
MAX_DEPTH = 40
_WIDTHS = (1, 2, 4, 8)
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?")


@dataclass(frozen=True)
class _Packed:
    """Little-endian signed integers, byte plane after byte plane, deflated, in base 64."""

    length: int
    width: int
    text: str

    def __len__(self) -> int:
        return self.length

    def unpack(self) -> Array:
        size, inflater = self.length * self.width, zlib.decompressobj()
        try:
            raw = inflater.decompress(base64.b64decode(self.text, validate=True), size + 1)
        except (ValueError, zlib.error):
            raise Rejected("an array is damaged") from None
        if len(raw) != size or not inflater.eof or inflater.unused_data:
            raise Rejected("an array does not have its stated length")
        planes = np.frombuffer(raw, np.uint8).reshape(self.width, self.length)
        return planes.T.copy().view(f"<i{self.width}").ravel()


def encode(certificate: Certificate) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "certcut_version": certificate.certcut_version,
        "seed": certificate.seed,
        "graph_hash": certificate.graph_hash,
        "reading": certificate.reading,
        "decided": dict(certificate.decided),
        "problem": certificate.problem,
        "parameters": {name: str(value) for name, value in certificate.parameters.items()},
        "largest_component": certificate.largest_component,
        "connected": certificate.connected,
        "status": certificate.status,
        "value": text_of(certificate.value),
        _bound_name(certificate.problem): text_of(certificate.bound),
        "evidence": certificate.evidence,
        "fixed": _encode_value(certificate.fixed),
        "solution": _encode_value(certificate.solution),
        "proof": _encode_proof(certificate.proof),
    }
    return json.dumps(document, indent=1) + "\n"


def _bound_name(problem: str) -> str:
    return "upper_bound" if problem == "densest" else "lower_bound"


def _encode_proof(proof: Proof) -> dict[str, Any]:
    return {
        "rule": proof.rule,
        "bound": "infinite" if proof.bound == INFINITE else str(proof.bound),
        "method": proof.method,
        "evidence": proof.evidence,
        "data": {name: _encode_value(value) for name, value in proof.data.items()},
        "parts": [_encode_proof(part) for part in proof.parts],
    }


def _encode_value(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        largest = max(int(value.max(initial=0)), -1 - int(value.min(initial=0)))
        width = next(width for width in _WIDTHS if largest < 2 ** (8 * width - 1))
        planes = value.astype(f"<i{width}").ravel().view(np.uint8).reshape(-1, width).T
        deflated = zlib.compress(planes.tobytes(), 1)
        value = _Packed(value.size, width, base64.b64encode(deflated).decode())
    if isinstance(value, _Packed):
        return {"length": value.length, "width": value.width, "packed": value.text}
    if isinstance(value, Fraction):
        return {"fraction": str(value)}
    return int(value) if isinstance(value, np.integer | np.bool_ | bool) else value


def decode(content: bytes | str) -> Certificate:
    """Raises Rejected on anything but a well-formed certificate of a known version."""
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise Rejected(f"it is truncated or not JSON ({str(error)[:80]})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Rejected("it is not a certcut certificate")
    if (version := _field(document, "version", int)) != VERSION:
        raise Rejected(f"its format version is {str(version)[:20]}; this release reads {VERSION}")
    problem = _field(document, "problem", str)
    value, bound = (_field(document, name, str, True) for name in ("value", _bound_name(problem)))
    fixed, solution = (_field(document, name, dict, True) for name in ("fixed", "solution"))
    parameters = _field(document, "parameters", dict)
    return Certificate(
        graph_hash=_field(document, "graph_hash", str),
        reading=_field(document, "reading", dict),
        problem=problem,
        parameters={name: _parameter(text) for name, text in parameters.items()},
        largest_component=_field(document, "largest_component", bool),
        connected=_field(document, "connected", bool),
        fixed=None if fixed is None else _array(fixed),
        solution=None if solution is None else _array(solution),
        status=_field(document, "status", str),
        value=None if value is None else _fraction(value),
        bound=None if bound is None else _fraction(bound),
        evidence=_field(document, "evidence", str),
        proof=_decode_proof(_field(document, "proof", dict), 0),
        certcut_version=_optional(document, "certcut_version", str),
        seed=_optional(document, "seed", int),
        decided=_optional(document, "decided", dict) or {},
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key given twice, a reader and the checker could see different claims."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise Rejected("a field appears twice")
    return fields


def _decode_proof(step: Any, depth: int) -> Proof:
    if depth > MAX_DEPTH or not isinstance(step, dict):
        raise Rejected("a step is malformed or nested too deeply")
    bound = _field(step, "bound", str)
    if step.get("evidence") not in STRONGEST_FIRST:
        raise Rejected("a step has no known level of evidence")
    return Proof(
        _field(step, "rule", str),
        INFINITE if bound == "infinite" else _fraction(bound),
        _field(step, "method", str),
        _field(step, "evidence", str),
        {name: _decode_value(value) for name, value in _field(step, "data", dict).items()},
        tuple(_decode_proof(part, depth + 1) for part in _field(step, "parts", list)),
    )


def _decode_value(value: Any) -> Any:
    if isinstance(value, dict):
        return _fraction(value["fraction"]) if "fraction" in value else _array(value)
    if type(value) not in (int, str):
        raise Rejected("a step holds something other than an integer, fraction, text or array")
    return value


def _array(fields: dict[str, Any]) -> _Packed:
    length, width = _field(fields, "length", int), _field(fields, "width", int)
    if width not in _WIDTHS or not 0 <= length < 2**40:
        raise Rejected("an array has an impossible length or width")
    return _Packed(length, width, _field(fields, "packed", str))


def _parameter(text: Any) -> Parameter:
    if isinstance(text, str) and "," in text:
        return Shares(map(_fraction, text.split(",")))
    return _fraction(text)


def _fraction(text: Any) -> Fraction:
    if not isinstance(text, str) or not _FRACTION.fullmatch(text):
        raise Rejected(f"{str(text)[:40]!r} is not an integer or a fraction")
    return Fraction(text)


def _optional(fields: dict[str, Any], name: str, kind: type) -> Any:
    return _field(fields, name, kind, True) if name in fields else None


def _field(fields: dict[str, Any], name: str, kind: type, nullable: bool = False) -> Any:
    if name not in fields:
        raise Rejected(f"'{name}' is missing")
    if type(fields[name]) is not kind and not (nullable and fields[name] is None):
        raise Rejected(f"'{name}' has the wrong type")
    return fields[name]
