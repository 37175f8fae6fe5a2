"""Users' files, written out for a test."""

# It holds at most LIMIT packets. What comes before it must define LIMIT.
POLICY = """
from fifocheck import Policy
p = Policy("p", lambda buffer, work: buffer if len(buffer) >= LIMIT else buffer.accept(work))
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
