"""What MkDocs does beyond its own work, so that each page reads well in a clone and as a site.

The home page is the README, the API reference comes from the public names, and mathematics is
typeset as MathML while the site is built, so a reader needs no script and no network for it.
"""

import html
import importlib
import inspect
import re
from collections import defaultdict
from pathlib import Path
from types import ModuleType
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import finitegame

ROOT = Path(__file__).parents[2]

# The reference page of a public name, by the folder of finitegame/ that defines it.
PAGES = {
    "markets": ["markets"],
    "questions": ["analysis", "theory", "sweeps"],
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
_MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the generated pages, and the files outside docs/ to which a page links."""
    generated: dict[str, str | bytes] = {"index.md": _home_page(), **_reference_pages()}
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
    """Typeset the mathematics that the Markdown extension has marked."""

    def typeset(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return _MATHEMATICS.sub(typeset, content)


def _address(target: str) -> str:
    """Where a file from outside docs/ is on the site. Browsers show a .txt file in place."""
    return "index.md" if target == "README.md" else f"files/{target}.txt"


def _home_page() -> str:
    """The README, with its links written as if it stood in docs/."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.sub(r"\]\((?!#|\w+:)", "](../", readme).replace("](../docs/", "](")


def _reference_pages() -> dict[str, str]:
    page_of = {folder: page for page, folders in PAGES.items() for folder in folders}
    entries = defaultdict(list)
    for name in finitegame.__all__:
        folder = getattr(finitegame, name).__module__.split(".")[1]
        entries[page_of[folder]].append(_entry(finitegame, name))
    for page, path in MODELS.items():
        module = importlib.import_module(path)
        entries[page] = [
            f"`{path}`",
            f"::: {path}\n    options: {{members: false, show_root_heading: false}}",
            *(_entry(module, name) for name in module.__all__),
        ]
    return {f"reference/{page}.md": "\n\n".join(parts) for page, parts in entries.items()}


def _entry(module: ModuleType, name: str) -> str:
    """One public name. Its methods are public too if their docstrings have sections."""
    methods = [
        method
        for method, function in inspect.getmembers(getattr(module, name), inspect.isroutine)
        if not method.startswith("_") and "\n---" in (inspect.getdoc(function) or "")
    ]
    return f"::: {module.__name__}.{name}\n    options: {{members: {methods}}}"
