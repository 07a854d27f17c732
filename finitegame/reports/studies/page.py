"""A study's report: one HTML file that loads nothing."""

import io
import shlex
from base64 import b64encode
from collections.abc import Callable
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, StrictUndefined

from finitegame import __version__
from finitegame.errors import as_flags, wrong_type
from finitegame.formats.files import PathLike, check_writable, write_text
from finitegame.games.numbers import change, ends
from finitegame.markets.rules import CLEAR
from finitegame.reports.studies import assumptions, pictures
from finitegame.reports.studies.cautions import cautions
from finitegame.reports.studies.words import Words
from finitegame.reports.text import printable
from finitegame.sweeps.studies.result import Study
from finitegame.sweeps.studies.run import check_is_no_input

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES = (7.4, 3.3)


def check_report_path(path: PathLike) -> None:
    """Refuse a path that `write_report` would refuse. Call it before long work."""
    check_writable(path, "report", ".html", ".htm")


def write_report(study: Study, path: PathLike) -> None:
    """Write a study as one HTML page, which loads nothing and prints on A4 or Letter.

    It gives the answer in sentences, the cases, the back-test, the assumptions, and the options and
    hashes that repeat it.

    Parameters
    ----------
    study : Study
        What `study` returned.
    path : path
        A name that ends in .html. A file of that name is replaced.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> import finitegame as fg
    >>> result = fg.study("example:rts-gmlc-study", hours=2, cases=False, workers=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fg.write_report(result, f"{folder}/report.html")
    """
    if not isinstance(study, Study):
        raise wrong_type("study", study, "a Study, as in write_report(study(file), path)")
    check_report_path(path)
    check_is_no_input(path, study.market)
    write_text(path, _page(study))


def _page(study: Study) -> str:
    words = Words(study)
    templates = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    drawn = {"durations": _picture(pictures.plot_durations, words)}
    if study.solved:
        height = min(9, 1.1 + len(study.cases) * (0.2 + 0.18 * len(study.rules)))
        drawn["cases"] = _picture(pictures.plot_cases, words, height)
        drawn["tightness"] = _picture(pictures.plot_tightness, words)
    return templates.from_string(template).render(
        study=study,
        market=study.market,
        words=words,
        pictures=drawn,
        back_test=_back_test(words),
        cautions=cautions(words),
        clauses=assumptions.clauses(words),
        assumptions=assumptions.in_full(words),
        settings=study.market.text.expandtabs(4).splitlines(),
        command=_command(study),
        version=__version__,
    )


def _picture(
    plot: Callable[[Words, "Axes"], None], words: Words, height: float = _INCHES[1]
) -> str:
    """An SVG image as an address. Its text is drawn as outlines, so it needs no font."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    settings: Any = {"svg.fonttype": "path", "svg.hashsalt": "study", "font.size": 9}
    with rc_context(settings), io.BytesIO() as image:
        figure = Figure(figsize=(_INCHES[0], height), layout="constrained")
        plot(words, figure.add_subplot())
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None})
        return f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"


def _back_test(words: Words) -> list[list[str]]:
    """The rows of its table."""
    if (test := words.study.observed) is None:
        return []

    def off(price: Any) -> str:
        if test.price <= 0:
            return ""
        return " to ".join(dict.fromkeys(change(end / test.price - 1) for end in ends(price)))

    price = test.competitive_price
    rows = [
        ["Observed", words.price(test.price), "", ""],
        ["Merit order", words.price(price), off(price), words.price(test.competitive_mae)],
    ]
    if test.clearing_price is not None and test.clearing_mae is not None:
        found = words.estimate(test.clearing_price, test.clearing_price_error)
        miss = words.estimate(test.clearing_mae, test.clearing_mae_error)
        rows.append([f"Equilibria found, {CLEAR}", found, off(test.clearing_price), miss])
    return rows


def _command(study: Study) -> str:
    """What repeats the study: a command, or a call if there is no study file."""
    options: dict[str, Any] = dict(study.options)
    if study.market.file_name is None:
        return f"fg.study(source, {', '.join(f'{key}={x!r}' for key, x in options.items())})"
    flags = [f"--hours {options['hours']}", f"--seed {options['seed']}"]
    flags += [f"--rule {shlex.quote(rule)}" for rule in study.rules]
    flags.append(f"--time-limit {options['time_limit'] or float('inf'):g}")
    flags += [as_flags(f"`{key}=False`") for key in ("cases", "narrow") if not options[key]]
    return f"finitegame study {shlex.quote(study.market.file_name)} {' '.join(flags)}"
