"""Runs the examples in the README, the docs and the source's docstrings.

A page's Python blocks run in order in one namespace, in an empty folder. TOML must load as a scenario,
alone or over the default one. A shell block's twosettle commands must exist, with their options. On the line
before a fence, `<!-- not run: REASON -->` skips the block and `<!-- file: NAME -->` saves it for later ones.
"""

import doctest
import re
import shlex
import sys
import tomllib
from collections import Counter
from importlib import import_module
from pathlib import Path
from textwrap import dedent
from types import ModuleType

import pytest
import typer

from twosettle.cli.main import app
from twosettle.market import InputError
from twosettle.scenarios import load

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [
    file
    for part in ("agents", "analysis", "cli", "market", "scenarios")
    for file in (ROOT / part).rglob("*.py")
]
BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>not run|file): (?P<note>[^\n]+?) -->\n\n?)?"
    r" *```(?P<language>\w*)\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)
COMMAND = re.compile(r"^(?:\$ )?(?:\S*/)?(?:twosettle|python3? run\.py) +(.*)", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings. A repeated one is numbered."""
    titles = re.findall(r"^#+ +(.*?) *$", LINK.sub("]", prose(page)), re.MULTILINE)
    names = Counter(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)
    return {f"{name}-{n}" if n else name for name, count in names.items() for n in range(count)}


def broken_links(page):
    broken = []
    for path, anchor in LINK.findall(re.sub(r"`[^`\n]*`", "", prose(page))):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}" if anchor else path)
    return broken


def check_page(text, name):
    page = sys.modules["documentation"] = ModuleType("documentation")
    for block in BLOCK.finditer(text):
        code, line = dedent(block["text"]), text.count("\n", 0, block.start("text"))
        if block["mark"] == "not run":
            continue
        try:
            if block["mark"] == "file":
                Path(block["note"]).parent.mkdir(parents=True, exist_ok=True)
                Path(block["note"]).write_text(code, encoding="utf-8")
            elif block["language"] == "python":
                run_python(code, vars(page), name, line)
            if block["language"] == "toml":
                check_toml(code, block["note"] or "example.toml")
            elif block["language"] in ("sh", "bash", "console", "shell"):
                check_commands(code)
        except Exception as error:
            error.add_note(f"in the block at {name}:{line}")
            raise


def run_python(code, namespace, name, line):
    if ">>>" not in code:
        exec(compile("\n" * line + code, name, "exec", dont_inherit=True), namespace)
        return
    test = doctest.DocTestParser().get_doctest(code, namespace, name, name, line)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
    namespace.update(test.globs)


def check_toml(code, name):
    table = tomllib.loads(code)
    if "project" in table:  # a plug-in's pyproject.toml
        return
    Path(name).write_text(code, encoding="utf-8")
    try:
        load(Path(name))
    except InputError:
        if "base" in table or name != "example.toml":
            raise
        Path(name).write_text(f'base = "new-england"\n{code}', encoding="utf-8")
        load(Path(name))


def check_commands(code):
    commands = typer.main.get_command(app).commands
    for arguments in COMMAND.findall(code.replace("\\\n", " ")):
        words = shlex.split(re.split(r" [|&]", arguments)[0], comments=True)
        if words and words[0] not in ("--help", "--version"):
            assert words[0] in commands, f"there is no command '{words[0]}'"
            options = {
                "--help",
                *(o for p in commands[words[0]].params for o in (*p.opts, *p.secondary_opts)),
            }
            assert {word.partition("=")[0] for word in words if word.startswith("--")} <= options


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_work(page, empty_folder):
    text = page.read_text(encoding="utf-8")
    if "scenarios.learning" in text:
        pytest.importorskip("pettingzoo")
    check_page(text, str(page))


def test_every_relative_link_resolves():
    pages = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
    assert {str(page.relative_to(ROOT)): links for page in pages if (links := broken_links(page))} == {}


def test_a_missing_page_or_heading_is_found(tmp_path):
    (tmp_path / "b.md").write_text("# The `rate`'s level\n\n```sh\n# remark\n```\n", encoding="utf-8")
    links = ["b.md#the-rates-level", "#top", "https://example.org/a#b", "b.md#remark", "c.md", "#end"]
    (tmp_path / "a.md").write_text("# Top\n" + " ".join(f"[x]({link})" for link in links), encoding="utf-8")
    assert broken_links(tmp_path / "a.md") == links[3:]


@pytest.mark.parametrize(
    ("language", "code"),
    [
        ("python", "1 / 0"),
        ("python", ">>> 1 + 1\n3"),
        ("toml", "agents.homes.cuont = 1"),
        ("sh", "twosettle run --sede 1"),
        ("sh", "python run.py walk"),
    ],
)
def test_a_wrong_example_fails_unless_it_is_marked(language, code, empty_folder):
    block = f"```{language}\n{code}\n```\n"
    with pytest.raises((ZeroDivisionError, AssertionError, InputError)):
        check_page(block, "page")
    check_page(f"<!-- not run: it is wrong -->\n{block}", "page")


@pytest.mark.parametrize(
    "source", sorted(file.relative_to(ROOT) for file in SOURCES if b">>> " in file.read_bytes()), ids=str
)
def test_a_modules_doctests_pass(source, empty_folder):
    module = import_module(".".join(("twosettle", *source.with_suffix("").parts)).removesuffix(".__init__"))
    failed, attempted = doctest.testmod(module, optionflags=doctest.ELLIPSIS)
    assert attempted and not failed
