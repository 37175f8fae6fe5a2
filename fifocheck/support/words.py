"""Numbers in sentences."""


def counted(number: int, noun: str) -> str:
    """As in "1 event" and "2,000 events"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
