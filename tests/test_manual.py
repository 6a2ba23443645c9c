"""The manual's commands run, its Python runs, and its links lead somewhere."""

import re
import shlex
from dataclasses import asdict
from pathlib import Path

import click
import pytest

from regdesk import api
from regdesk.cli import regdesk
from regdesk.model.settings import Tolerances
from tests.support import demos

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RULES = ROOT / "docs/reference/rules.md"
ELSEWHERE = {"demo", "self-test"}
"""Slow commands with tests of their own. Here their options are only parsed."""


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def pages_with(language):
    having = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.name)


@pytest.fixture
def demo_folder(demo_path, tmp_path, monkeypatch):
    """What `regdesk demo demo.regdesk --no-window --files .` leaves."""
    monkeypatch.chdir(demos.copy(demo_path.parent, tmp_path / "demo").parent)


@pages_with("sh")
def test_its_commands_run(page, demo_folder, run):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "regdesk", line
            if words[1] in ELSEWHERE:
                regdesk.get_command(None, words[1]).make_context(words[1], words[2:])
            else:
                run(*words[1:])


@pages_with("python")
def test_its_python_runs(page, demo_folder, capsys):
    exec("".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    links = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [link for link in links if link not in text(PAGES[0])] == []


def test_every_command_and_public_function_is_listed():
    commands = regdesk.list_commands(click.Context(regdesk))
    listed = text(ROOT / "docs/reference/commands.md")
    assert [name for name in commands if f"`{name}" not in listed] == []
    listed = text(ROOT / "docs/reference/python.md")
    assert [name for name in api.__all__ if f"`{name}" not in listed] == []


def test_the_window_asks_only_for_pages_that_exist():
    source = "".join(map(text, (ROOT / "regdesk").rglob("*.py")))
    topics = set(re.findall(r'(?:help_topic = |show_help\()"([\w-]+)', source))
    assert topics and topics <= {page.stem for page in PAGES}


def test_no_two_pages_share_the_name_that_the_window_finds_them_by():
    assert len({page.stem for page in PAGES}) == len(PAGES)


def test_every_picture_is_used_and_captioned_as_simulated():
    used = re.findall(r"!\[(.*?)\]\(.*?images/(.*?)\)", "".join(map(text, PAGES)))
    assert {name for _, name in used} == {path.name for path in (ROOT / "docs/images").iterdir()}
    assert [name for caption, name in used if "simulated" not in caption] == []


def test_it_names_every_option_and_no_other():
    commands = [regdesk.get_command(None, n) for n in regdesk.list_commands(click.Context(regdesk))]
    options = {name for c in commands for p in c.params for name in (*p.opts, *p.secondary_opts)}
    reference = "".join(text(page) for page in PAGES if page.parent.name == "reference")
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", reference))
    assert named == {"--help", *(name for name in options if name.startswith("--"))}


def test_its_tolerances_are_the_defaults():
    rows = re.findall(r"^\| (`tolerances.*?) \| (.*?) \|", text(RULES), re.MULTILINE)
    stated = {
        name: float(value)
        for names, values in rows
        for name, value in zip(re.findall(r"\.(\w+)", names), values.split(" and "), strict=True)
    }
    assert stated == asdict(Tolerances())
