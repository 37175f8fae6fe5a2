"""The numbers in docs/simulation.md are those that the command gives."""

import re
from pathlib import Path

import pytest

from tests.marks import slow

PAGE = (Path(__file__).parents[3] / "docs" / "simulation.md").read_text(encoding="utf-8")
CROSSINGS = re.findall(r"^\| (cores|a speed-up) \| (.*) \|$", PAGE, re.MULTILINE)


def test_the_example_is_what_the_command_prints(cli):
    command, table = re.search(r"\$ fifocheck (.*?)\n(.*?)```", PAGE, re.DOTALL).groups()
    assert cli(*command.split()).out.startswith(table)


@pytest.mark.parametrize("row", [0, *map(slow, range(1, 6))])
def test_npo_overtakes_lpo_where_the_page_says(cli, row):
    reading, cells = CROSSINGS[row]
    k, B, first, *last_shares = cells.split(" | ")

    def shares(C):
        words = f"simulate --B {B} --k {k} --C {C} --policy npo --policy lpo --json".split()
        results = cli(*words, *([] if reading == "cores" else ["--speedup"])).json["results"]
        return [result["share_of_srpt"] for result in results]

    npo, lpo = shares(10)
    assert [f"{npo:.3f}", f"{lpo:.3f}"] == last_shares
    if first == "none":
        assert npo < lpo
    else:
        before, after = shares(int(first) - 1), shares(first)
        assert before[0] < before[1] and after[0] > after[1]
