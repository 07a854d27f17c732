"""Parameter files of the continuous models: flat TOML, or JSON of the same structure."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from finitegame.errors import InputError
from finitegame.formats.documents import Section, read_document, validated
from finitegame.formats.files import PathLike
from finitegame.games.numbers import exact
from finitegame.theory.continuous import federico_rahman, richstein, rottner
from finitegame.theory.continuous._common import parameter
from finitegame.theory.continuous._rottner_bends import Bends

_LINEAR = ("cost_slope", "low", "high")
_OBSERVED = ("mean_price", "mean_quantity", "quantity_range")
_BENDS = vars(Bends())
_PRICE_LAWS = ("max_price", "prices", "pairs")
_MAX_SHAPE = 10


class _File(Section):
    model: str = ""
    name: str = ""


class _Rottner(_File):
    producers: Any = None
    demand_slope: Any = None
    cost_slope: Any = None
    low: Any = None
    high: Any = None
    mean_price: Any = None
    mean_quantity: Any = None
    quantity_range: Any = None
    cost_intercept: Any = None
    cost_curvature: Any = None
    demand_curvature: Any = None
    shock_shape: Any = None


class _FedericoRahman(_File):
    cost_slope: Any = None
    price_slope: Any = None
    low: Any = None
    high: Any = None


class _Richstein(_File):
    start_cost: Any = None
    variable_cost: Any = None
    max_price: Any = None
    prices: Any = None
    pairs: Any = None
    weights: Any = None
    size: Any = None
    period_length: Any = None


Schema = TypeVar("Schema", bound=_File)


@dataclass(frozen=True)
class RottnerSetup:
    """A linear model, and any terms that bend it so that it has to be integrated.

    `observed` holds the figures that it was calibrated to, if any. It need not reproduce them if
    the user then set the parameters in `overridden`.
    """

    name: str
    model: rottner.Oligopoly
    bends: dict[str, Fraction]
    observed: dict[str, Fraction]
    overridden: tuple[str, ...]

    def integrate(self) -> rottner.Integration:
        return Bends(**self.bends).integrate(self.model)


@dataclass(frozen=True)
class RichsteinSetup:
    """`trade` holds those of `size` and `period_length` that were given."""

    name: str
    plant: richstein.Plant
    prices: Fraction | richstein.Prices
    trade: dict[str, Fraction]


def read_rottner(path: PathLike | None, options: Mapping[str, Any]) -> RottnerSetup:
    """The model in a file, in `options` or in both. Options that are not None override the file.

    Observed figures calibrate whichever of `cost_slope`, `low` and `high` is not given.
    """
    file = _read(_Rottner, "rottner", path, options, {_OBSERVED: _LINEAR})
    given = _given(vars(file), _LINEAR)
    market = _required(file, "producers", "demand_slope")
    terms = {k: parameter(v, k, zero=True) for k, v in _given(vars(file), tuple(_BENDS)).items()}
    if not 1 <= terms.get("shock_shape", 1) <= _MAX_SHAPE:
        raise InputError(f"shock_shape must be from 1 to {_MAX_SHAPE}, got {file.shock_shape}")
    bends = {key: value for key, value in terms.items() if value != _BENDS[key]}
    if not _given(vars(file), _OBSERVED):
        model = rottner.Oligopoly(**market, **_required(file, *_LINEAR))
        return RottnerSetup(file.name, model, bends, {}, ())
    observed = {key: parameter(value, key) for key, value in _required(file, *_OBSERVED).items()}
    if len(given) < len(_LINEAR):
        fitted = vars(Bends(**bends).calibrate(**market, **observed))
    else:
        fitted = market
    model = rottner.Oligopoly(**fitted | given)
    return RottnerSetup(file.name, model, bends, observed, tuple(given))


def read_federico_rahman(
    path: PathLike | None, options: Mapping[str, Any]
) -> tuple[str, federico_rahman.Industry]:
    """The name and the model in a file, in `options` or in both."""
    file = _read(_FedericoRahman, "federico-rahman", path, options, {})
    return file.name, federico_rahman.Industry(**_required(file, "price_slope", *_LINEAR))


def read_richstein(path: PathLike | None, options: Mapping[str, Any]) -> RichsteinSetup:
    """The plant and its prices in a file, in `options` or in both."""
    trade_keys = ("size", "period_length")
    replaces = {_PRICE_LAWS: (*_PRICE_LAWS, "weights"), ("prices", "pairs"): trade_keys}
    file = _read(_Richstein, "richstein", path, options, replaces)
    plant = richstein.Plant(**_required(file, "start_cost", "variable_cost"))
    trade = {key: parameter(value, key) for key, value in _given(vars(file), trade_keys).items()}
    if len(_given(vars(file), _PRICE_LAWS)) != 1:
        raise InputError("give exactly one of max_price (uniform prices), prices and pairs")
    if file.max_price is not None:
        if file.weights is not None:
            raise InputError("weights go with prices or pairs, not with max_price")
        return RichsteinSetup(file.name, plant, exact(file.max_price, "max_price"), trade)
    if trade:
        raise InputError("size and period_length are for retrading, which needs max_price")
    if file.prices is not None:
        prices = richstein.Prices.independent(file.prices, file.weights)
    else:
        prices = richstein.Prices.joint(file.pairs, file.weights)
    return RichsteinSetup(file.name, plant, prices, trade)


def _given(values: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: values[key] for key in keys if values.get(key) is not None}


def _required(file: _File, *keys: str) -> dict[str, Any]:
    given = _given(vars(file), keys)
    if missing := [key for key in keys if key not in given]:
        raise InputError(
            f"no value for {', '.join(missing)}; give each as an option, or in a file such as "
            f"example:{file.model}"
        )
    return given


def _read(
    schema: type[Schema],
    model: str,
    path: PathLike | None,
    options: Mapping[str, Any],
    replaces: Mapping[tuple[str, ...], tuple[str, ...]],
) -> Schema:
    """`replaces` maps options to the keys of the file that no longer count once one is given."""
    document = {} if path is None else read_document(path)
    if "producer" in document and "demand" in document:
        raise InputError(f"{path} is a market file; this needs parameters as in example:{model}")
    if str(document.get("model", model)).strip().lower() != model:
        raise InputError(f"{path} is for the model {document['model']!r:.60}, not for {model!r}")
    for keys, replaced in replaces.items():
        if _given(options, keys):
            document = {key: value for key, value in document.items() if key not in replaced}
    return validated(schema, document | {"model": model} | _given(options, tuple(options)))
