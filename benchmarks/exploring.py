"""The sections on the explorer."""

import shutil
import statistics

import spin
from bench import HOLDS, MAIN_JOB, MAIN_STATES, REFUTED, UNDECIDED, Bench, label
from measure import median, require

_OCCUPANCY_STATES = 1_224_354
_THREADED = [
    ("lemma2", 5, 6, HOLDS),
    ("lemma2", 6, 5, HOLDS),
    ("occupancy", 5, 7, HOLDS),
    ("lemma2-literal", 5, 6, REFUTED),
]


def _explore(prop: str, B: int, k: int, options: str = "") -> str:
    return " ".join(f"verify {prop} --B {B} --k {k} {options} --engine explore".split())


def against_spin(bench: Bench) -> None:
    """The explorer against SPIN"""
    with bench.line("SPIN on `lemma2`, B=4, k=6") as line:
        line.timing, line.findings = bench.spin_timing, [f"{MAIN_STATES:,} states"]
    with bench.line("The first run of the next row, with an empty cache") as line:
        shutil.rmtree(bench.cache)
        bench.beside_spin(line, bench.measure(line, MAIN_JOB), 0.025)
    with bench.line(label(MAIN_JOB)) as line:
        ours = bench.measure(line, MAIN_JOB, runs=15, states=MAIN_STATES)
        speed = bench.spin_timing.seconds / ours.seconds
        line.findings.append(f"{speed:.0f} times SPIN's speed")
        line.target(speed >= 150, "150 times")
        line.at_most(ours.megabytes, 250, "MB")
    with bench.line(label(job := _explore("lemma2", 5, 6))) as line:
        bench.beside_spin(line, bench.measure(line, job, runs=5, states=917_176_203), 0.035, 400)
    with bench.line(label(job := _explore("lemma2-literal", 5, 6))) as line:
        bench.beside_spin(line, bench.measure(line, job, REFUTED, runs=5), 0.05, 400)
    with bench.line("SPIN on `occupancy`, B=4, k=6") as line:
        line.timing = spin.search("occupancy.pml", 22, _OCCUPANCY_STATES, bench.folder)
        line.findings.append(f"{_OCCUPANCY_STATES:,} states")
    bench.job(_explore("occupancy", 4, 6), runs=7, states=_OCCUPANCY_STATES)
    bench.warm_up()


def threads(bench: Bench) -> None:
    """One search on one thread and on two"""
    for prop, B, k, code in _THREADED:
        with bench.line(label(job := _explore(prop, B, k))) as line:
            pairs = [
                [bench.measure(line, f"{job} --jobs {n}", code) for n in (1, 2)] for _ in range(3)
            ]
            require(len(set(line.findings)) == 1, "the answers differ")
            one, line.timing = map(median, zip(*pairs, strict=True))
            speed = one.seconds / line.timing.seconds
            line.findings[1:] = [
                f"{speed:.2f} times as fast as the {one.seconds:.2f} s of one thread"
            ]


def users(bench: Bench) -> None:
    """Users' models in the explorer"""
    for prop in ("delay", "disorder", "medians", "deadlines"):
        _beside_lemma2(bench, _explore(f"mine.py:{prop}", 4, 6), limit=2)
    _beside_lemma2(bench, _explore("mine.py:delay", 4, 6, "--policy mine.py:shedding"), limit=2)
    _beside_lemma2(bench, _explore("mine.py:lead", 4, 6, "--policy mine.py:halving"))
    _beside_lemma2(bench, _explore("mine.py:reworded", 4, 6))
    for prop, policy in (("mine.py:three_halves", "po"), ("lpo-bound", "lpo"), ("po-bound", "po")):
        _beside_lemma2(bench, _explore(prop, 8, 2, f"--policy {policy}"), limit=3)
    with bench.line(label(job := _explore("mine.py:common", 4, 6))) as line:
        bench.beside_spin(line, bench.measure(line, job), 1)
    with bench.line(label(job := _explore("mine.py:piles", 4, 6, "--timeout 5"))) as line:
        ours = bench.measure(line, job, UNDECIDED)
        require("mine.py:" in ours.errors, "no warning names the slow line")
        line.findings = [f"leaves the fast path, and names the line after {ours.first_error:.1f} s"]


def _beside_lemma2(bench: Bench, job: str, limit: float | None = None) -> None:
    with bench.line(label(job)) as line:
        # The machine's speed drifts, so compare neighbouring runs.
        pairs = [(bench.measure(line, job), bench.once(MAIN_JOB)) for _ in range(7)]
        ratio = statistics.median(own.seconds / built_in.seconds for own, built_in in pairs)
        line.timing = median([own for own, _ in pairs])
        line.findings[1:] = [f"{ratio:.2f} times `lemma2`'s time"]
        if limit:
            line.at_most(ratio, limit, "times")


def phases(bench: Bench) -> None:
    """Where the explorer's time goes"""
    for job, runs in ((MAIN_JOB, 7), (_explore("lemma2", 5, 6, "--jobs 1"), 3)):
        with bench.line(label(job)) as line:
            line.timing = median([bench.script("phases.py", *job.split()) for _ in range(runs)])
            line.findings = [f"{name} {took:.2f} s" for name, took in line.timing.json.items()]


def growth(bench: Bench) -> None:
    """The explorer at other sizes"""
    for B, k in ((3, 4), (4, 4), (5, 5), (3, 16), (4, 10), (6, 5), (5, 7)):
        bench.job(_explore("lemma2", B, k), runs=7 if B * k < 20 else 1)
    bench.job(_explore("occupancy", 6, 6))
    bench.job(_explore("stays-full", 8, 6))
    bench.job(_explore("stays-full", 5, 6), runs=3)
    bench.job(_explore("stays-full", 5, 6, "--no-reduce"), runs=3)
    bench.job(_explore("lemma2-literal", 4, 6), 1, code=REFUTED, runs=7)
    bench.job(_explore("lemma2", 8, 8), code=UNDECIDED)


def long_search(bench: Bench) -> None:
    """The largest search"""
    with bench.line(label(job := _explore("lemma2", 6, 6, "--max-memory 12G"))) as line:
        ours = bench.measure(line, job, patience=600, states=36_327_730_630)
        bench.beside_spin(line, ours, 0.6, 4_950)
