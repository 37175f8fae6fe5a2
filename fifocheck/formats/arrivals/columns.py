"""The columns of an arrivals table: the known ones, their misspellings, and the rest."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from .numbers import tidy

_HEADING = re.compile(r"#? ?(\w+?)s?( ?[(\[].*[)\]])?:?")
_KNOWN = ("slot", "work", "value", "port", "count")


def names_of(cells: Iterable[str]) -> list[str]:
    """Each cell in lower case, and as the plain name of a known column if it is one."""
    names = [" ".join(tidy(cell).lower().split()) for cell in cells]
    return [
        word if (word := _bare(name)) in _KNOWN and word not in names else name for name in names
    ]


def resembles(name: str, known: str) -> bool:
    """Whether `name` is a slip of the finger away from `known`, or is `known` without vowels."""
    word = re.sub(r"[\W_]", "", _bare(name))
    if sorted(word) == sorted(known) or word == re.sub("[aeiou]", "", known):
        return True
    if known == "port" and not word.startswith("p"):  # Captures have a sport and a dport.
        return False
    return abs(len(word) - len(known)) <= 1 and SequenceMatcher(None, word, known).ratio() >= 0.75


def _bare(name: str) -> str:
    """Without a plural or a unit."""
    return found[1] if (found := _HEADING.fullmatch(name)) else name
