"""`fifocheck best`: the best online policy, with a proof that none does better."""

from argparse import Namespace

from fifocheck.answers.best import Best

from .console import Exit, remark
from .outputs import announce, deliver
from .ratio import hand_over, plan_ratios, show_ratios
from .running import run_sizes


def run(arguments: Namespace) -> Exit:
    job, sizes = plan_ratios(arguments)
    outcomes = run_sizes(job, sizes, arguments)
    answers: list[Best] = outcomes.answers(job)
    exact = [answer.value is not None for answer in answers]
    show_ratios(answers, outcomes, arguments)
    if arguments.save is not None and all(exact):
        from fifocheck.formats.exports.best_file import save_policy

        save_policy(answers[0], arguments.save)
        remark(f"Saved the policy to {arguments.save}. Use it as {arguments.save}:best.")
    elif arguments.save is not None:
        remark("The ratio is not exact, so no policy was saved.")
    delivered = hand_over(answers, arguments)
    best = max(answers, key=lambda answer: (answer.witness is not None, _gap(answer)))
    noun = f"input on which {best.base} does worse" if any(exact) else "best policy yet"
    if trace := announce(best.witness, noun, "the size with the widest gap", arguments):
        deliver(arguments, trace, (("best", best.policy), *job.live_subjects()), best)
    outcomes.raise_faults()
    return Exit.OK if delivered and all(exact) else Exit.UNDECIDED


def _gap(best: Best) -> float:
    return float(dict(best.built_ins)[best.base] - best.upper) if best.rules else 0.0
