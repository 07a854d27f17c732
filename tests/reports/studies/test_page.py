"""The report, as headless Chromium shows and prints it."""

import hashlib
import json
import os
import re
import shutil
import subprocess
from fractions import Fraction
from html import unescape

import pytest
from studies import written

import finitegame as fg
from finitegame.reports.studies.words import Words

MARKUP = "</pre><script>document.title='run'</script><img src=x.png> {{ 7*7 }} $a_$"

# The page forbids scripts, so it is measured from a page that frames it.
PROBE = """<iframe src="report.html" width="WIDTH" onload="
const page = this.contentDocument, root = page.documentElement;
document.body.textContent = JSON.stringify({
  title: page.title,
  text: page.body.innerText,
  headings: [...page.querySelectorAll('h2')].map(one => one.textContent),
  images: [...page.images].map(one => [one.src.slice(0, 5), one.naturalWidth > 0]),
  scripts: page.scripts.length,
  loaded: this.contentWindow.performance.getEntriesByType('resource').length,
  overflows: [root, ...page.querySelectorAll('.wide')].some(e => e.scrollWidth > e.clientWidth),
})"></iframe>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds a study whose every name is markup, and the report of that study."""
    folder, quoted = tmp_path_factory.mktemp("report"), json.dumps(MARKUP)
    edits = [("study.toml", old, quoted) for old in ('"Four hours"', '"Merger"')]
    edits.append(("plants.csv", "Cove", "<i>Cove"))
    path = written(folder, *edits, more=f"transfer = {{ Mill = {quoted} }}\n")
    fg.write_report(fg.study(path, workers=1, narrow=False), folder / "report.html")
    return folder


def chromium(folder, *arguments):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not installed")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    command = [program, *flags.split(), f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def test_it_loads_nothing_fits_a_laptop_and_keeps_names_as_text(folder):
    (folder / "probe.html").write_text(PROBE.replace("WIDTH", "1024"))
    address = (folder / "probe.html").as_uri()
    shown = chromium(folder, "--allow-file-access-from-files", "--dump-dom", address)
    page = json.loads(unescape(re.search(r"<body>(.*)</body>", shown, re.DOTALL)[1]))
    assert page["title"] == MARKUP and f"to the new firm {MARKUP}" in page["text"]
    assert "<i>Cove sells Mill" in page["text"]
    assert page["images"] == [["data:", True]] * 3
    assert (page["scripts"], page["loaded"], page["overflows"]) == (0, 0, False)
    assert page["headings"] == [
        "The answer",
        "The cases",
        "Against observed prices",
        "Assumptions",
        "To repeat this study",
    ]


def test_it_prints(folder):
    chromium(folder, f"--print-to-pdf={folder / 'report.pdf'}", (folder / "report.html").as_uri())
    assert 3 <= len(re.findall(rb"/Type /Page\b", (folder / "report.pdf").read_bytes())) <= 7


def test_it_holds_what_repeats_it(folder):
    page = (folder / "report.html").read_text("utf-8")
    for name in ("study.toml", "plants.csv", "hours.csv", "available.csv"):
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() in page
    rules = "--rule pay-as-clear --rule pay-as-bid"
    assert f"study study.toml --hours all --seed 0 {rules} --time-limit 10 --no-narrow" in page
    assert f"finitegame {fg.__version__}" in page and "Took these to need no fuel" in page
    assert str(folder) not in page


@pytest.mark.parametrize(
    ("figures", "sentences"),
    [
        (
            ("1.234", "0.101", "0.519", "2.001"),
            "is 1.23 ± 0.11 EUR/MWh higher (about 81,100 EUR a year) in the equilibria found. "
            "Over all equilibria, it is at least 0.51 and at most 2.01 higher "
            "(132,000 EUR a year).",
        ),
        (
            ("-1", None, "-2.001", "-0.519"),
            "is 1.00 EUR/MWh lower (about 65,700 EUR a year) in the equilibria found. Over all "
            "equilibria, it is at least 0.51 and at most 2.01 lower (132,000 EUR a year).",
        ),
        (
            ("0.05", "0.1", "-1", "20"),
            "changes by +0.05 ± 0.10 EUR/MWh in the equilibria found, which leaves the direction "
            "open. Over all equilibria, it is at most 20.00 higher (1.32 million EUR a year) or "
            "at most 1.00 lower (65,700 EUR a year).",
        ),
    ],
)
def test_a_difference_in_words_has_its_bounds_rounded_outwards(tmp_path, figures, sentences):
    words = Words(fg.study(written(tmp_path), hours=2, rules="vcg", cases=False, workers=1))
    price, error, least, most = (None if text is None else Fraction(text) for text in figures)
    one = fg.Estimate(price, error, least, most, least, most, None)
    assert str(words.difference("R", one)) == f"Under R the price {sentences}"
