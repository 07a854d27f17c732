"""Every public name is documented in NumPy's style, and what it returns has a public name too.

The examples themselves are run by pytest's `--doctest-modules`.
"""

import doctest
import inspect
import re

import pytest

import finitegame as fg
from finitegame.theory import boom
from finitegame.theory.continuous import federico_rahman, richstein, rottner

MODULES = [fg, boom, federico_rahman, richstein, rottner]
NAMES = {
    f"{module.__name__.rpartition('.')[2]}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
}
METHODS = {
    "Certificate.check": fg.Certificate.check,
    "Demand.fixed": fg.Demand.fixed,
    "Demand.linear": fg.Demand.linear,
    "Fleet.market": fg.Fleet.market,
    "Game.from_arrays": fg.Game.from_arrays,
    "Game.payoffs": fg.Game.payoffs,
    "Market.merge": fg.Market.merge,
    "Market.round_capacities": fg.Market.round_capacities,
    "Market.snap_costs": fg.Market.snap_costs,
    "Prices.independent": richstein.Prices.independent,
    "Prices.joint": richstein.Prices.joint,
}
PUBLIC = NAMES | METHODS
# The parts of a proof are for `Certificate.check` to read, so their form may change.
PROOF_PARTS = {"Case", "Rationals", "Restriction"}


def sections(thing):
    """The text under each heading of a docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names that a section of parameters or attributes describes."""
    lines = re.findall(r"^([\w*][\w*, ]*?)(?: :.*)?$", section, re.MULTILINE)
    return [name.strip(" *") for line in lines for name in line.split(",")]


def faults(thing):
    found = sections(thing)
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    if not any(doctest.SKIP not in one.options for one in examples):
        yield "no example that runs"
    described = entries(found.get("Parameters", ""))
    if inspect.isclass(thing) and not described:
        return
    signature = inspect.signature(thing)
    parameters = [name for name in signature.parameters if name != "self"]
    yield from (f"{name} is not described" for name in parameters if name not in described)
    yield from (f"{name} is no parameter" for name in described if name not in parameters)
    returns = inspect.isroutine(thing) and signature.return_annotation not in (None, "None")
    if returns and not {"Returns", "Yields"} & set(found):
        yield "the result is not described"


def test_a_poor_docstring_is_caught():
    def poor(market, rule) -> int:
        """Summary.

        Parameters
        ----------
        market, seed : int
            Text.

        Examples
        --------
        >>> poor()  # doctest: +SKIP
        1
        """

    assert list(faults(poor)) == [
        "no example that runs",
        "rule is not described",
        "seed is no parameter",
        "the result is not described",
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_has_parameters_a_result_and_an_example(name):
    assert list(faults(PUBLIC[name])) == []


@pytest.mark.parametrize("name", [name for name in NAMES if inspect.isclass(NAMES[name])])
def test_a_class_describes_its_parameters_or_its_attributes(name):
    documented = [kind for kind in NAMES[name].__mro__ if kind.__module__.startswith("finitegame")]
    headings = {heading for kind in documented for heading in sections(kind)}
    # Errors hold only a message, and `Prices` is made by its methods and has no public attribute.
    opaque = issubclass(NAMES[name], Exception) or NAMES[name] is richstein.Prices
    assert opaque or headings & {"Parameters", "Attributes"}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_types_of_results_are_public(name):
    thing = PUBLIC[name]
    if inspect.isclass(thing):
        written = " ".join(re.findall(r"^\w.* : (.*)", sections(thing).get("Attributes", ""), re.M))
    else:
        written = str(inspect.signature(thing).return_annotation)
    scope = vars(inspect.getmodule(thing))
    ours = [
        scope[word]
        for word in re.findall(r"\w+", written)
        if inspect.isclass(scope.get(word)) and scope[word].__module__.startswith("finitegame")
    ]
    assert [
        kind for kind in ours if kind not in NAMES.values() and kind.__name__ not in PROOF_PARTS
    ] == []


SWITCHES = [
    (name, parameter.name)
    for name, thing in NAMES.items()
    if inspect.isfunction(thing)
    for parameter in inspect.signature(thing).parameters.values()
    if isinstance(parameter.default, bool)
]


@pytest.mark.parametrize(("name", "switch"), SWITCHES)
def test_the_word_no_never_switches_anything_on(name, switch):
    with pytest.raises(fg.InputError, match=switch):
        NAMES[name](**{switch: "no"})
