"""Users' text, made harmless for each place where it is shown."""

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(10), *range(11, 32), *range(127, 160))}


def printable(text: str) -> str:
    """For a terminal: every control character but the newline is spelled out."""
    return text.translate(_CONTROLS)
