import math

import pytest

from fifocheck.formats.plots import Line, Panel, Point, draw, save_plot

POINTS = [Point(4, 2), Point(1, 1, (0.5, 1.5)), Point(2, math.inf), Point(3, None, (1, math.inf))]


@pytest.mark.parametrize(
    ("kind", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_name_that_is_broken_mathtext_is_drawn_as_it_is(tmp_path, kind, start):
    name = r"$\nonsense{$"
    save_plot([Panel(name, name, name, [Line(name, POINTS)])], tmp_path / f"p.{kind}", title=name)
    assert (tmp_path / f"p.{kind}").read_bytes().startswith(start)


def test_infinite_and_unknown_values_leave_a_gap_and_a_mark():
    (axes,) = draw([Panel("", "k", "ratio", [Line("po", POINTS)])], "", "").axes
    assert list(map(str, map(float, axes.lines[0].get_ydata()))) == ["1.0", "nan", "nan", "2.0"]
    assert [(mark.get_text(), mark.xy[0]) for mark in axes.texts] == [("∞", 2), ("", 3)]


def test_a_label_has_one_colour_and_one_legend_entry_across_panels():
    po, hidden = Line("po", POINTS[:2]), Line("_mine", POINTS[:2])
    figure = draw([Panel("", "", "", [po, hidden]), Panel("", "", "", [hidden])], "", "")
    assert [text.get_text() for text in figure.legends[0].texts] == ["po", "_mine"]
    first, second = ([line.get_color() for line in axes.lines] for axes in figure.axes)
    assert first[0] != first[1] == second[0]
