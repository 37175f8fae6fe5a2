"""A memory's fields, read from the text that a trace holds in its place."""

import re

_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|, (?=\w+=)|.""", re.DOTALL)
_RECORD = re.compile(r"[\w.<>]+\((\w+=.*)\)", re.DOTALL)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def fields(memory: str) -> dict[str, str]:
    """Reads "place=1, bound=3" and "Watch(place=1)". Any other text is one field, "memory"."""
    if record := _RECORD.fullmatch(memory):
        memory = record[1]
    if not re.match(r"\w+=", memory):
        return {"memory": memory} if memory else {}
    parts, depth = [""], 0
    for token in _TOKEN.findall(memory):
        depth += _DEPTH.get(token, 0)
        if token == ", " and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return {name: value for name, _, value in (part.partition("=") for part in parts)}
