"""Results as LaTeX tables."""

import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import duopoly, market, triopoly

import finitegame as fg
from finitegame.reports.latex import latex, number, text

NASTY = ["[A] & $5 #1 50% x_y^z", r"*\input{b}~<|>--" + '"Müller\n']


def named(subject):
    producers = (
        fg.Producer(n, blocks=p.blocks) for n, p in zip(NASTY, subject.producers, strict=True)
    )
    return replace(subject, producers=tuple(producers))


def rows(table):
    return [line.removesuffix(r" \\") for line in table.splitlines() if line.endswith(r"\\")]


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (Fraction(-63, 16), r"$-\frac{63}{16}$"),
        (Fraction(123456789, 10), "$12345678.9$"),
        (fg.Enclosure("1.4142135", "1.4142136"), r"$[1.41421,\,1.41422]$"),
        (fg.Enclosure(Fraction(-1, 3), Fraction(1, 3)), r"$[-0.333334,\,0.333334]$"),
        (Fraction(10**30 + 1, 10**30), r"$[1,\,1.00001]$"),
        (Fraction(10**15 + 1), "$1000000000000001$"),
        (None, "--"),
    ],
)
def test_a_number_is_exact_or_rounded_outwards(value, cell):
    assert number(value) == cell


def test_names_stay_text():
    assert text(NASTY[0]) == r"{[}A] \& \$5 \#1 50\% x\_y\textasciicircum{}z"
    assert text(r"\end{a}---b") == r"\textbackslash{}end\{a\}-{}-{}-b"


def test_a_comparison_names_its_class_and_what_it_assumes():
    table = fg.compare(duopoly()).to_latex()
    assert rows(table)[1:] == [
        r"pay-as-clear & $\frac{36}{11}$ & $6$ & $1$",
        r"pay-as-bid & $\frac{63}{16}$ & $\frac{63}{16}$ & $1$",
    ]
    assert "proven for all equilibria" in table and "nothing is sold ahead" in table
    assert "all undominated equilibria" in latex(fg.compare(duopoly(), undominated=True))


def test_a_long_list_says_what_it_leaves_out():
    solution = fg.solve(duopoly(), "pay-as-clear")
    assert "Not shown: 94 more." in latex(solution) and solution.to_latex(2).count("midrule") == 2


def test_an_approximation_is_named_as_one():
    near = fg.evaluate(fg.compile_market(duopoly(), "pay-as-bid"), [{"4": 1}, {"4": 1}])
    assert "no proven equilibrium" in latex(near) and "at most 3" in latex(near)


@pytest.fixture(scope="module")
def tables():
    subject = named(duopoly())
    demand = [fg.Demand.linear(9, "1/3", "1/3"), fg.Demand.fixed(4, "2/3")]
    rich = replace(
        subject,
        producers=[fg.Producer(NASTY[1], blocks=[fg.Block(1, 0), fg.Block(2, 1)], cap=5)],
        demand=demand,
        fringe=[fg.Block(1, 2)],
    )
    results = [
        subject,
        rich,
        fg.solve(rich, "pay-as-bid", one=True).equilibria[0],
        fg.solve(subject, "pay-as-bid"),
        fg.solve(subject, "pay-as-bid", pure=True),
        fg.solve(triopoly(4), "pay-as-clear", undominated=True),
        fg.solve(market([3] * 3, [0] * 3, 7, 3, ties="random"), "pay-as-clear", symmetric=True),
        fg.solve(fg.Game.from_arrays([[1, 0], [0, 1]], [[0, 1], [1, 0]], strategies=[NASTY] * 2)),
        fg.compare(subject, method="merit-order"),
        fg.price_range(subject, "pay-as-bid"),
        fg.compare_merger(subject, subject.merge(*NASTY)),
        fg.bounds(subject),
        fg.sweep(subject, "demand", [3, "7/2"], pure=True, workers=1),
        fg.hunt("clear-lower", drop="cautious", workers=1).counterexample,
    ]
    return [result.to_latex() for result in results] + [latex(results[8], witnesses=True)]


def test_every_row_is_as_wide_as_its_table(tables):
    for table in (part for own in tables for part in own.split(r"\begin{tabular}{")[1:]):
        width = table.index("}")
        for row in rows(table):
            assert "multicolumn" in row or row.replace(r"\&", "").count("&") == width - 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile(tables, tmp_path):
    if subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("needs the package booktabs")
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text("\n".join([start, *tables, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout[-800:]
