"""The best ratios at small sizes, and the policies that attain them."""

from fractions import Fraction

import pytest

import fifocheck

SIZES = [(2, 2), (2, 4), (2, 8), (3, 2), (3, 3), (4, 2)]
KNOWN = {
    "any": "3/2 2 2 4/3 3/2 5/4",
    "when-full": "3/2 2 5/2 4/3 5/3 7/5",
    "non-push-out": "2 3 14/3 9/5 7/3 9/5",
}


@pytest.mark.parametrize("family", KNOWN)
def test_known_ratios(family):
    values = [fifocheck.best(B=B, k=k, family=family).value for B, k in SIZES]
    assert values == [Fraction(text) for text in KNOWN[family].split()]
