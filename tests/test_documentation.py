import doctest
import inspect
import re
from pathlib import Path

import pytest
import typer

import contours
from contours.cli import app
from contours.cli.groups import GROUPS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in contours.__all__ if callable(getattr(contours, name))])
def test_each_public_name_has_an_example_that_runs_and_names_its_parameters(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    value, runner = inspect.unwrap(getattr(contours, name)), doctest.DocTestRunner()
    assert ">>>" in value.__doc__
    if inspect.isfunction(value):
        assert [each for each in inspect.signature(value).parameters if each not in value.__doc__] == []
    assert sum(runner.run(test).failed for test in doctest.DocTestFinder().find(value, name, globs={})) == 0


def test_every_command_has_a_group():
    assert sorted(typer.main.get_command(app).commands) == sorted(name for names in GROUPS.values() for name in names)


def test_no_page_teaches_a_private_import():
    private = re.compile(r"^(?:from|import) (?:contours\.|terrain|stations|propagation|data_fetch)", re.MULTILINE)
    assert [page.name for page in PAGES if private.search(page.read_text("utf-8"))] == []


def test_every_link_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert broken == []
