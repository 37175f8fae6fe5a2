import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLES = [
    pytest.param(code, id=f"{page}-{number}")
    for page in ("testing.md", "findings.md")
    for number, code in enumerate(
        re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)
    )
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_the_examples_pass_their_own_assertions(code, tmp_path):
    assert "assert" in code
    (tmp_path / "example.py").write_text(code)
    for name, test in runpy.run_path(str(tmp_path / "example.py")).items():
        if name.startswith("test_"):
            test()
