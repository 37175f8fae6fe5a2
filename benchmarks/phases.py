"""Runs one fifocheck command, and prints the seconds spent in each phase as JSON."""

import contextlib
import io
import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from importlib import import_module
from typing import Any

seconds: dict[str, float] = defaultdict(float)


def clocked(phase: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: object) -> Any:
        started = time.perf_counter()
        try:
            return function(*arguments)
        finally:
            seconds[phase] += time.perf_counter() - started

    return call


def main() -> None:
    started = time.perf_counter()
    for name in ("cli", "engines.explore", "models", "cli.verify", "sweep.run"):
        clocked("imports", import_module)(f"fifocheck.{name}")
    runtime: Any = import_module("fifocheck.backend.native.runtime")
    load = clocked("loading kernels", runtime._load)

    def load_clocked(kernel: Callable[..., int]) -> tuple[Callable[..., int], object]:
        function, engine = load(kernel)
        is_search = kernel.__module__.startswith("fifocheck.engines.explore")
        return clocked("the search" if is_search else "tables", function), engine

    runtime._load = load_clocked
    with contextlib.redirect_stdout(io.StringIO()):
        import_module("fifocheck.cli").main(sys.argv[1:])
    seconds["tracing, allocation and checks"] = (
        time.perf_counter() - started - sum(seconds.values())
    )
    print(json.dumps(seconds))


main()
