import re

import cvc5
import pytest
from attrs import evolve

from fifocheck import InputError, verify
from fifocheck.models import lemma2


def ask_cvc5(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    # As on its command line. In incremental mode it is lost in a proof for every B.
    solver.setOption("incremental", "false")
    solver.setOption("tlimit-per", "180000")
    parser = cvc5.InputParser(solver)
    # Without the expected status, so that the answer is cvc5's own.
    script = re.sub(r"\(set-info :status \w+\)|\(exit\)", "", script)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "obligation")
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip()


def exported(folder):
    return {file.stem.rpartition("_")[2]: file.read_text() for file in folder.iterdir()}


def status(script):
    return re.search(r":status (\w+)", script)[1]


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proof") / "new"
    assert verify("lemma2", B=3, k="any", smt2=folder)
    return exported(folder)


def test_cvc5_confirms_the_proof_of_lemma2(proof):
    answers = {name: ask_cvc5(script) for name, script in proof.items()}
    assert answers == {name: status(script) for name, script in proof.items()}
    assert answers == {
        "start": "unsat",
        "well-formed": "unsat",
        "invariant": "unsat",
        "conclusion": "unsat",
        "witness": "sat",
    }


@pytest.mark.parametrize("name", ["start", "well-formed", "invariant", "conclusion"])
def test_no_obligation_is_unsatisfiable_without_its_goal(proof, name):
    assert ask_cvc5(proof[name].rpartition("(assert")[0] + "(check-sat)") == "sat"


def test_cvc5_confirms_a_counterexample_and_that_none_is_shorter(tmp_path):
    verify("non-push-out", B=2, k="any", smt2=tmp_path)
    answers = {name: ask_cvc5(script) for name, script in exported(tmp_path).items()}
    assert answers == {"base-1": "unsat", "base-2": "unsat", "counterexample": "sat"}


def test_a_failed_proof_leaves_no_files_of_an_earlier_one(tmp_path):
    (tmp_path / "notes.smt2").write_text("mine")
    verify(lemma2, B=2, k="any", smt2=tmp_path)
    verify(evolve(lemma2, claim=lambda step: False), B=2, k="any", smt2=tmp_path)
    names = exported(tmp_path).keys()
    assert "conclusion" not in names
    assert {"counterexample", "notes"} <= names


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(InputError, match="Cannot make the folder"):
        verify("lemma2", B=2, k="any", smt2=tmp_path / "taken")


def test_cvc5_confirms_the_proof_for_every_B(tmp_path):
    assert verify("lemma2", B="any", k="any", smt2=tmp_path)
    scripts = exported(tmp_path)
    assert {"start", "well-formed", "invariant", "conclusion"} <= scripts.keys()
    assert set(map(ask_cvc5, scripts.values())) == {"unsat"}
    assert ask_cvc5(scripts["conclusion"].rpartition("(assert")[0] + "(check-sat)") == "sat"
