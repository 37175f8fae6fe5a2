import argparse
import re
import runpy

import pytest

import fifocheck
from fifocheck import testing
from fifocheck.cli.commands import COMMANDS
from tests.docs.pages import PAGES, ROOT, blocks, follow, matches, read, shell

MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_a_reader_sees_what_the_page_shows_and_mypy_accepts_its_code(page, tmp_path):
    steps = list(follow(read(page), tmp_path))
    assert steps
    for command, printed, shown in steps:
        assert matches(printed, shown), f"$ {command}\n{printed}"
    # mypy cannot follow an editable install, so show it the layout that a wheel has.
    package = tmp_path / "installed" / "fifocheck"
    package.mkdir(parents=True)
    for source in (*(ROOT / "fifocheck").iterdir(), ROOT / "models"):
        (package / source.name).symlink_to(source)
    checked = shell("MYPYPATH=installed mypy --strict --follow-imports=silent *.py", tmp_path)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize(
    "page",
    ["api", "best", "bounds", "settings", "simulation", "sweeps", "testing", "findings", "z3"],
)
def test_the_examples_pass_their_own_assertions(page, tmp_path):
    examples = [code for language, code in blocks(read(f"docs/{page}.md")) if language == "python"]
    assert examples
    for code in examples:
        assert "assert" in code
        (tmp_path / "example.py").write_text(code, "utf-8")
        for name, test in runpy.run_path(str(tmp_path / "example.py")).items():
            if name.startswith("test_"):
                test()


def test_every_public_name_is_documented():
    for module, page in ((fifocheck, "docs/api.md"), (testing, "docs/testing.md")):
        assert [name for name in module.__all__ if not re.search(rf"\b{name}\b", read(page))] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_documented(command):
    parser = argparse.ArgumentParser()
    _, declare = COMMANDS[command]
    declare(parser)
    options = set(re.findall(r"--[\w-]+", parser.format_usage()))
    assert options
    assert options <= set(re.findall(r"--[\w-]+", MANUAL))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    assert page.name == "README.md" or f"(docs/{page.name})" in read("README.md")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("fifocheck ver", {"verify "}),
        ("fifocheck verify lemma", {"lemma2", "lemma2-literal"}),
        ("fifocheck ratio po --cert", {"--certificate "}),
    ],
)
def test_the_shell_completes(typed, offered, tmp_path):
    variables = f"_ARGCOMPLETE=1 COMP_LINE='{typed}' COMP_POINT={len(typed)}"
    assert set(shell(f"{variables} fifocheck 8>&1", tmp_path).stdout.split("\v")) == offered
