"""What MkDocs does beyond its own work, so that each page reads well in a clone and as a site.

The home page is the README, the API reference comes from the public names, and each notebook is
run to make a page. Mathematics is typeset as MathML while the site is built, so a reader needs no
script and no network for it.
"""

import html
import importlib
import inspect
import json
import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import nbformat
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from nbclient import NotebookClient
from nbconvert import MarkdownExporter

import finitegame

ROOT = Path(__file__).parents[2]

# The reference page of a public name, by the folder of finitegame/ that defines it.
PAGES = {
    "markets": ["markets"],
    "questions": ["analysis", "methods", "theory", "sweeps"],
    "games": ["games", "solvers"],
    "files": ["formats", "peers"],
    "pictures": ["reports"],
    "errors": ["errors"],
}
MODELS = {
    "boom": "finitegame.theory.boom",
    "rottner": "finitegame.theory.continuous.rottner",
    "federico-rahman": "finitegame.theory.continuous.federico_rahman",
    "richstein": "finitegame.theory.continuous.richstein",
}

_LINK_OUT_OF_DOCS = re.compile(r"\]\(\.\./([^)#]+)")
_DASH_BEFORE_NOTHING = re.compile(r'\N{EN DASH}(?=\s*<div class="doc-md-description">\s*</div>)')
_MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the generated pages, and the files outside docs/ to which a page links."""
    generated: dict[str, str | bytes] = {"index.md": _home_page(), **_reference_pages()}
    for notebook in Path(config.docs_dir).glob("*.ipynb"):
        generated |= _notebook_page(notebook.name, notebook.read_text(encoding="utf-8"))
    texts = [file.content_string for file in files.documentation_pages()] + [_home_page()]
    for target in {target for text in texts for target in _LINK_OUT_OF_DOCS.findall(text)}:
        if (ROOT / target).is_file() and target != "README.md":
            generated[_address(target)] = (ROOT / target).read_bytes()
    for address, content in generated.items():
        files.append(File.generated(config, address, content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Point links at the site's own copies, quote the titles of code, and link the API's names."""
    markdown = _LINK_OUT_OF_DOCS.sub(lambda link: f"]({_address(link[1])}", markdown)
    markdown = re.sub(r"^(```\w+ title=)(\S+)$", r'\1"\2"', markdown, flags=re.MULTILINE)
    if page.file.src_uri == "api.md":
        public = rf"(?<!\[)`({'|'.join(finitegame.__all__)})(?:[(.][^`]*)?`"
        markdown = re.sub(public, r"[\g<0>][finitegame.\1]", markdown)
    return markdown


def on_page_content(content: str, **_: Any) -> str:
    """Typeset the mathematics that the Markdown extension has marked, and tidy the reference."""

    def typeset(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return _MATHEMATICS.sub(typeset, _DASH_BEFORE_NOTHING.sub("", content))


def _address(target: str) -> str:
    """Where a file from outside docs/ is on the site. Browsers show a .txt file in place."""
    return "index.md" if target == "README.md" else f"files/{target}.txt"


def _home_page() -> str:
    """The README, with its links written as if it stood in docs/."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.sub(r"\]\((?!#|\w+:)", "](../", readme).replace("](../docs/", "](")


@cache
def _notebook_page(name: str, text: str) -> dict[str, str | bytes]:
    """Run a notebook, and return its page and its pictures. An error in a cell ends the build."""
    notebook = nbformat.reads(text, as_version=4)
    NotebookClient(notebook).execute()
    notebook.cells[0].source = notebook.cells[0].source.replace(
        "\n", f"\n\n[Download this notebook]({name}).\n", 1
    )
    stem = Path(name).stem
    page, resources = MarkdownExporter().from_notebook_node(notebook, {"unique_key": stem})
    # The theme styles only tables that have no class.
    return {f"{stem}.md": re.sub(r"<table [^>]*>", "<table>", page), **resources["outputs"]}


def _reference_pages() -> dict[str, str]:
    page_of = {folder: page for page, folders in PAGES.items() for folder in folders}
    entries = defaultdict(list)
    for name in _functions_first(finitegame):
        folder = getattr(finitegame, name).__module__.split(".")[1]
        entries[page_of[folder]].append(_entry(finitegame, name))
    for page, path in MODELS.items():
        module = importlib.import_module(path)
        entries[page] = [
            f"`{path}`",
            f"::: {path}\n    options: {{members: false, show_root_heading: false}}",
            *(_entry(module, name) for name in _functions_first(module)),
        ]
    return {f"reference/{page}.md": "\n\n".join(parts) for page, parts in entries.items()}


def _functions_first(module: ModuleType) -> list[str]:
    return sorted(module.__all__, key=lambda name: (name[0].isupper(), name))


def _entry(module: ModuleType, name: str) -> str:
    """One public name, with those of its methods and properties that are public too."""
    thing = getattr(module, name)
    overview = (ROOT / "docs/api.md").read_text(encoding="utf-8")

    def is_public(member: str, value: object) -> bool:
        if isinstance(value, property):
            return f"`{member}`" in overview and f"{member} :" not in thing.__doc__
        return inspect.isroutine(value) and "\n---" in (inspect.getdoc(value) or "")

    members = [pair for pair in inspect.getmembers(thing) if not pair[0].startswith("_")]
    options = {
        "members": [member for member, value in members if is_public(member, value)],
        # Only a class that users make themselves shows how it is called.
        "merge_init_into_class": "\nParameters\n" in (inspect.getdoc(thing) or ""),
    }
    return f"::: {module.__name__}.{name}\n    options: {json.dumps(options)}"
