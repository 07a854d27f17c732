"""Every example in the manual runs, and prints what the page shows.

Under a command, a page shows its notes and then its answer, in whole lines and in order. A line of
`...` stands for any number of lines, and `...` within a line for any part of that line. A command
with nothing under it only has to succeed.
"""

import doctest
import json
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

import finitegame as fg
from finitegame.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def lines(text):
    """The lines that say something, with single spaces: no blank lines and no rules of tables."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip(" \t─")]


def matches(shown, printed):
    """Whether a page shows exactly what was printed, but for what it leaves out with `...`."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in lines(shown)
    )
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in lines(printed))) is not None


@pytest.mark.parametrize(
    ("shown", "accepted"),
    [
        ("16 pure equilibria.\nRule Price\nvcg 3.5", True),
        ("16 pure equilibria.\n...", True),
        ("...\nvcg     3.5", True),
        ("16 pure ...\n...\nvcg 3.5", True),
        ("6 pure equilibria.\n...", False),
        ("...\n6 pure equilibria.\n...", False),
        ("...\nvcg 3", False),
        ("...\nvcg 3.5\n...\nRule Price\n...", False),
        ("16 pure equilibria.\nvcg 3.5", False),
        ("16 pure equilibria.", False),
        ("16 ... 3.5", False),
    ],
)
def test_only_whole_lines_in_order_match(shown, accepted):
    printed = "16 pure equilibria.\n\n Rule   Price\n ────────────\n vcg    3.5\n"
    assert matches(shown, printed) == accepted


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setenv("MPLBACKEND", "agg")
    names, faults = {}, []
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            runner = doctest.DocTestRunner(
                verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
            )
            runner.run(test, out=faults.append, clear_globs=False)
            names = test.globs
        elif language == "console":
            for example in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                status = re.search(r"# exit status (\d)", command)
                words = shlex.split(command, comments=True)
                assert words[0] == "finitegame"
                done = run(*words[1:], status=int(status[1]) if status else 0)
                printed = done.stderr + done.stdout
                if shown.strip() and not matches(shown, printed):
                    faults.append(f"$ {command}\nThe page shows:\n{shown}It prints:\n{printed}")
        elif language == "python":
            faults.append(f"This would never run. Write it as pycon, or give it a title:\n{text}")
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_site_lists_every_page():
    listed = re.findall(r": (\S+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.MULTILINE)
    assert [page.name for page in PAGES[1:] if page.name not in listed] == []


def test_the_manual_covers_the_public_surface():
    api, commands = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "commands.md")
    )
    assert [name for name in fg.__all__ if not re.search(rf"`{name}\b", api)] == []
    assert [name for name in get_command(app).commands if f"`{name}" not in commands] == []


def test_the_notebook_stores_no_output():
    """Building the site runs it, so its figures are never stale."""
    (notebook,) = (ROOT / "docs").glob("*.ipynb")
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    assert [cell["source"] for cell in cells if cell.get("outputs")] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {fg.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_bibliography_has_every_source_that_the_code_cites():
    entries = (ROOT / "docs/bibliography.md").read_text("utf-8")
    cited = {
        source
        for module in (ROOT / "finitegame").rglob("*.py")
        for source in re.findall(
            r"([A-Z][a-z]+)(?:\s+\(|,\s+)((?:19|20)\d\d)[),;]", module.read_text("utf-8")
        )
    }
    missing = [
        (name, year)
        for name, year in cited
        if not re.search(rf"{name}.*{year}|{year}.*{name}", entries)
    ]
    assert cited and missing == []
