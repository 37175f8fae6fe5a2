"""Answers as JSON data, for resume files and for the way back from a worker."""

import json
from fractions import Fraction
from typing import Any

from attrs import fields, has

from fifocheck.answers.amended import rule_from
from fifocheck.answers.best import Best
from fifocheck.answers.result import Ratio, Result, parse_bound
from fifocheck.answers.trace import Trace

_CLASSES: dict[str, Any] = {"verify": Result, "ratio": Ratio, "best": Best}
_TRACES = ("counterexample", "witness")
_FIRST_FIELDS = {
    *("property", "policy", "against", "family", "base", "B", "k", "C", "engine", "restrictions"),
    *("verdict", "statement", "covered", "evidence", "reason", "invariants", "notes", "rules"),
    *("method", "assumes", "states", "seconds", *_TRACES),
}
"""Those of format 1. A later field is left out while it has its default."""


def encode(answer: Any) -> Any:
    if not has(type(answer)):
        return answer
    data = {}
    for field in fields(type(answer)):
        value = getattr(answer, field.name)
        if isinstance(value, Trace):
            from fifocheck.formats.itf.writer import to_itf

            data[field.name] = json.loads(to_itf(value))
        elif field.name in ("lower", "upper") or isinstance(value, Fraction):
            data[field.name] = str(value)
        elif isinstance(value, Result):
            data[field.name] = encode(value)
        elif field.name == "built_ins":
            data[field.name] = [[name, str(ratio)] for name, ratio in value]
        elif field.name in _FIRST_FIELDS or value != field.default:
            data[field.name] = value
    return data


def decode(command: str, data: Any) -> Any:
    """The inverse of `encode`."""
    if command not in _CLASSES:
        return data
    return _CLASSES[command](**{name: _decoded(name, value) for name, value in data.items()})


def _decoded(name: str, value: Any) -> Any:
    if name in _TRACES and value:
        from fifocheck.formats.itf.reader import from_itf

        return from_itf(json.dumps(value).encode(), f"The {name}")
    if name in ("lower", "upper"):
        return parse_bound(value)
    if name == "proof":
        return decode("verify", value)
    if name == "built_ins":
        return tuple((policy, parse_bound(ratio)) for policy, ratio in value)
    if name == "rules":
        return tuple(map(rule_from, value))
    return _tuples(value)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
