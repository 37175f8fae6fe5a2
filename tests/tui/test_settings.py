"""Values, ports and an OPT of another size."""

import fifocheck
from fifocheck import Packet
from tests.tui.driving import opened


async def test_each_port_has_a_row_and_an_edit_moves_a_packet_between_them():
    trace = fifocheck.replay([[1, Packet(2, 5, 1)]], ["lqd", "opt"], B=3, opt_B=1)
    async with opened(trace) as user:
        await user.press("j", "j")
        assert "gain: lqd 6, opt 5" in user.text
        assert (user.row("lqd"), user.row("2/3")) == (["p0", "▸[1v1]"], ["p1", "▸[+2v5]"])
        assert user.row("1/1 full") == ["p1", "▸[+2v5]"]
        await user.press("c")
        await user.enter("p2")
        assert "The port must be a whole number from 0 to 1" in user.text
        await user.enter("v7p0")
        assert "gain: lqd 8, opt 7" in user.text
        assert user.row("lqd") == ["p0", "▸[1v1][+2v7]"]


async def test_the_form_asks_for_a_setting_and_edits_keep_to_it():
    async with opened(None) as user:
        await user.press("right", "tab")
        for field, text in [(0, "po-value"), (3, "2"), (1, "1"), (3, "1,3"), (2, "3")]:
            await user.press(*["tab"] * field)
            await user.paste(text)
        await user.press("enter")
        await user.sees("EXACT")
        assert f"is {fifocheck.ratio('po-value', B=2, values=(1, 3), opt_B=3).value}" in user.text
        await user.press("enter", "a")
        await user.enter("1v2")
        assert "The value must be 1 or 3" in user.text
        await user.press("escape", "end", "t")
        assert "WHAT IF" in user.text and "values=1,3 opt-B=3" in user.text
