"""Redraw images/tui.svg: the TUI at the violation of lemma2-literal."""

import asyncio
import re
from pathlib import Path

import fifocheck
from fifocheck.tui.app import FifocheckApp

TARGET = Path(__file__).parent / "images" / "tui.svg"


async def photograph() -> str:
    trace = fifocheck.verify("lemma2-literal", B=4, k=6).counterexample
    app = FifocheckApp(trace)
    async with app.run_test(size=(100, 35)) as pilot:
        await pilot.press("v")
        await pilot.pause()
        return app.export_screenshot(title="fifocheck verify lemma2-literal --B 4 --k 6 --tui")


def self_contained(svg: str) -> str:
    """Use the reader's own fonts, so that the picture fetches nothing."""
    svg = re.sub(r"@font-face \{.*?\}|<!--.*?-->", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas")
    svg = svg.replace("<svg ", '<svg xml:space="preserve" ', 1)
    return "".join(f"{line.strip()}\n" for line in svg.splitlines() if line.strip())


if __name__ == "__main__":
    TARGET.write_text(self_contained(asyncio.run(photograph())), encoding="utf-8")
