"""The harmonic numbers, in which this field's upper bounds are written."""

import operator
from fractions import Fraction
from functools import lru_cache


def harmonic(n: int) -> Fraction:
    """H(n) = 1 + 1/2 + ... + 1/n, exactly. H(0) is 0."""
    if (n := operator.index(n)) < 0:
        raise ValueError("harmonic takes a number that is 0 or more")
    return _reciprocals(0, n)


@lru_cache(maxsize=4096)
def _reciprocals(low: int, high: int) -> Fraction:
    """The sum of 1/i for low < i ≤ high. Splitting at powers of two lets calls share their work."""
    if high - low < 2:
        return Fraction(high - low, high or 1)
    middle = low + (1 << (high - low - 1).bit_length() - 1)
    return _reciprocals(low, middle) + _reciprocals(middle, high)
