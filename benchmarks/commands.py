"""The sections on all but the explorer."""

from fractions import Fraction

from bench import REFUTED, UNDECIDED, Bench, label
from measure import median

_PROVED_OUTRIGHT = (
    "occupancy",
    "drain-gain",
    "uncongested-gain",
    "stays-full",
    "greedy",
    "work-conserving",
    "lemma2 --policy po",
    "mine.py:reworded",
    "mine.py:relief --policy mine.py:halving",
)


def proofs(bench: Bench) -> None:
    """Proofs for every k and every B"""
    with bench.line(label(job := "verify lemma2 --B any --k any")) as line:
        bench.beside_spin(line, bench.measure(line, job, runs=5, verdict="holds"), 0.05)
    for question in _PROVED_OUTRIGHT:
        bench.job(f"verify {question} --B any --k any", 30, verdict="holds")
    bench.job("verify greedy --policy mine.py:late --B any --k any", code=REFUTED)
    bench.job("verify lemma2 --B 8 --k any", 10)
    bench.job("verify lemma2 --B 16 --k any", 60)


def bounds(bench: Bench) -> None:
    """Bounds on ratios for every B"""
    for policy in ("npo", "lpo", "po"):
        bench.job(f"verify {policy}-bound --policy {policy} --B any --k any", 30, verdict="holds")
    rows = [("npo", k, str(k), str(k)) for k in range(2, 6)]
    rows += [("po", 2, "3/2", "3/2"), ("po", 3, "5/3", "2")]
    rows += [("lpo", 2, "3/2", "3/2"), ("lpo", 3, "7/4", "3")]
    for policy, k, lower, upper in rows:
        bench.job(f"ratio {policy} --B any --k {k} --at-most {upper}", 60, lower=lower)


def auto(bench: Bench) -> None:
    """Sizes beyond the explorer, with no options"""
    bench.job("verify lemma2 --B 8 --k 8", 10)
    bench.job("verify occupancy --B 16 --k 4", 10)
    bench.job("verify lemma2 --B 1000 --k 1000", 15)
    bench.job("verify lemma2-literal --B 8 --k 8", 15, code=REFUTED)
    bench.job("verify lemma2 --policy npo --B 40 --k 40", 15, code=REFUTED)


def best(bench: Bench) -> None:
    """The best online policy"""
    bench.job("best --B 3 --k 3", runs=3, ratio="3/2")
    bench.job("best --B 4 --k 3", 5)
    bench.job("best --B 4 --k 4", 60, 2_000)
    bench.job("best --B 3 --k 6", 60, 2_000)
    bench.job("best --B 6 --ports 3", 10, 4_000, ratio="9/7")
    _declined(bench, "best --B 20 --k 20")
    with bench.line(label(job := "best --B 5 --k 5")) as line:
        lower = Fraction(bench.measure(line, job, UNDECIDED).json["lower"])
        line.target(lower >= Fraction(3, 2), "at least 3/2")
        line.within(5)


def ratios(bench: Bench) -> None:
    """Competitive ratios"""
    bench.job("ratio po --B 4 --k 6", 1.5, runs=7, ratio="2")
    bench.job("ratio po --B 4 --k 6 --no-shortcut", runs=3, ratio="2")
    bench.job("ratio mine.py:shedding --B 5 --k 6")
    bench.job("ratio po --B 6 --k 6", 20, 2_000, ratio="13/7")
    bench.job("ratio lpo --B 6 --k 6", 20, 2_000, ratio="2")
    for job in (f"ratio {name} --B {B} --k {B}" for name in ("po", "lpo") for B in (8, 9, 10)):
        with bench.line(label(job)) as line:
            lower = Fraction(bench.measure(line, job, UNDECIDED).json["lower"])
            line.target(lower >= Fraction(5, 3), "at least 5/3")
            line.within(30)


def settings(bench: Bench) -> None:
    """Ratios with values and ports"""
    bench.job("ratio lqd --B 12 --ports 4", 5, 4_000)
    bench.job("ratio lqd --B 100 --ports 2", 60, 4_000, ratio="198/149")
    bench.job("ratio lqd --B 30 --ports 3", 60, 4_000)
    bench.job("ratio po-value --B 14 --values 1,10", ratio="30/17")
    _declined(bench, "ratio lqd --B 30 --ports 4")


def long_ratio(bench: Bench) -> None:
    """The largest ratio"""
    bench.job("ratio po --B 7 --k 7 --max-memory 12G", 15 * 60, 12_000)


def simulation(bench: Bench) -> None:
    """Simulation"""
    with bench.line(label(job := "simulate --paper --plot figure.png")) as line:
        line.timing = bench.once(job)
        line.within(30)
    _declined(bench, "simulate --B 1000000 --k 5")


def start_up(bench: Bench) -> None:
    """Start-up"""
    for job in ("--help", "list"):
        with bench.line(label(job)) as line:
            line.timing = median([bench.once(job) for _ in range(7)])
            line.within(0.25)
    bench.job("verify greedy --B 2 --k 2", runs=7)
    with bench.line("`tui` on 100,000 slots of two policies, to the first screen") as line:
        bench.script("long_trace.py", "write")
        line.timing = median([bench.script("long_trace.py", "open") for _ in range(3)])


def _declined(bench: Bench, job: str) -> None:
    with bench.line(label(job)) as line:
        line.timing = bench.once(job, UNDECIDED, patience=60)
        line.findings.append("declined")
        line.within(5)
