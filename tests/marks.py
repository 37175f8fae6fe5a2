import pytest


def slow(*values):
    """One case of a parametrised test, left to `make soak`."""
    return pytest.param(*values, marks=pytest.mark.slow)
