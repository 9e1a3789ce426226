"""Run the examples of the manual and the docstrings, and check the links and generated pages.

A block that opens with a comment naming a file is saved as that file. Other `sh` and `python`
blocks are run.
"""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from invented_study import invented_tests

from cfst.cli import main
from cfst.ingest.datasets import DATASETS, SETS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *sorted(DOCS.glob("reference/**/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w./-]+\.\w+)\s")
DOWNLOADED = re.compile(rf"\b({'|'.join({*DATASETS, *SETS} - {'example'})})\b")
ONLY_PARSED = ("serve", "refit")  # one runs until it is stopped, the other for minutes


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def blocks(page):
    for indent, language, text in BLOCK.findall(page.read_text("utf-8")):
        yield language, re.sub(f"(?m)^{indent}", "", text)


def runnable_text(page):
    return "".join(text for language, text in blocks(page) if language in ("sh", "python"))


def run_command(line):
    arguments, target = shlex.split(line)[1:], None
    if ">" in arguments:
        *arguments, _, target = arguments
    if arguments[0] in ONLY_PARSED:
        main.get_command(None, arguments[0]).make_context(arguments[0], arguments[1:])
        return
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, f"{line}\n{result.output}"
    if target:
        Path(target).write_text(result.stdout, encoding="utf-8")


@pytest.fixture(scope="module")
def shared_folder(tmp_path_factory):
    """One folder for all the pages, so that each dataset is imported only once."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", folder / "examples")
    invented_tests().to_csv(folder / "mytests.csv", index=False)
    invented_tests().to_excel(folder / "mytests.xlsx", index=False)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(runnable_text, PAGES)), ids=name_of)
def test_a_page_runs_from_top_to_bottom(page, shared_folder, monkeypatch, request):
    if DOWNLOADED.search(runnable_text(page)):
        request.getfixturevalue("data_dir")
    monkeypatch.chdir(shared_folder)
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if file := FILE_NAME.match(text):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, name_of(page), "exec"), names)
        elif language == "sh":
            for line in text.splitlines():
                if line.startswith("cfst "):
                    run_command(line)


def modules_with_examples():
    for path in sorted((ROOT / "cfst").rglob("*.py")):
        if re.search(r"(?m)^ *>>> ", path.read_text("utf-8")):
            yield name_of(path.with_suffix("")).replace("/", ".").removesuffix(".__init__")


@pytest.mark.slow
@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_the_examples_in_docstrings_run_in_an_empty_folder(module, tmp_path, monkeypatch):
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    for test in doctest.DocTestFinder().find(importlib.import_module(module)):
        (tmp_path / test.name).mkdir()
        monkeypatch.chdir(tmp_path / test.name)
        runner.run(test)
    failed, attempted = runner.summarize()
    assert attempted
    assert not failed


@pytest.mark.slow
def test_the_generated_pages_are_up_to_date():
    generator = runpy.run_path(str(DOCS / "generate_reference.py"))
    result = CliRunner().invoke(generator["main"], ["--check"], catch_exceptions=False)
    assert result.exit_code == 0, result.output


def test_commands_can_be_pasted_into_cmd_exe():
    """It passes a `#` comment on as arguments, and a backslash does not continue a line."""
    for page in PAGES:
        for language, text in blocks(page):
            if language in ("sh", "bat"):
                assert not re.search(r"(?m)(^| )#|\\$", text), f"{name_of(page)}:\n{text}"


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


def links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        if "://" not in file:
            yield (page.parent / file).resolve() if file else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in links(page) if target != page}
    assert set(PAGES[1:]) <= linked
