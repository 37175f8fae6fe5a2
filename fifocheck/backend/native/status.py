"""Why a kernel returned to Python.

All but DONE are below MISSING, so a kernel may return one in place of a number.
"""

DONE = 0

CROWDED = -2
"""An array must grow."""

UNTRACED = -3
"""An input takes a path that its tree lacks."""

OVERFLOWED = -4
"""A number passed its limit."""

UNTABULATED = -5
"""A table lacks an entry."""

PAUSED = -6
"""The fuel ran out."""

FOUND = -7
"""The search met what it looks for, such as a broken claim or a lost game."""
