"""The dialogs that lead to a saved file."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from textual.app import App

from fifocheck.support.budget import Budget

from .dialogs import Confirmation, Prompt
from .progress import attempt

T = TypeVar("T")


def ask_to_save(
    app: App[Any],
    formats: str,
    suggested: str,
    check: Callable[[str], str],
    write: Callable[[str, Budget], T],
    done: Callable[[str, T], object],
) -> None:
    """Ask for a name until `check` accepts one, and for a yes before replacing a file."""

    def save(path: str) -> None:
        attempt(app, "Saving", partial(write, path), partial(done, path))

    def confirm(path: str) -> None:
        if os.path.exists(path):
            question = f"{path} exists. Replace it?"
            app.push_screen(Confirmation("Save", question, partial(save, path)))
        else:
            save(path)

    app.push_screen(Prompt("Save", formats, check, confirm, suggested))
