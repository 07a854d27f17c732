"""What a certificate's data must be before any argument is applied to it.

Every record is looked at, even in a case that the reasoning never reaches. The arguments may then
take for granted that numbers are exact, that producers exist and that levels lie on the grid.
"""

from finitegame.errors import InputError
from finitegame.games.exact_data import exact_records
from finitegame.markets.model import Market
from finitegame.methods.price_bounds.checker.setting import Setting, require
from finitegame.methods.price_bounds.proof import Case


def admit(market: Market, rule: str, root: Case) -> Setting:
    """The market as the checker reads it, or `CheckError` if the data is not well formed."""
    require(isinstance(market, Market), "its market is not a Market")
    exact_records(rule, str, "rule")
    try:
        setting = Setting(market, rule)
    except InputError as error:
        require(False, str(error))
    # The fringe can sell last, and a floor above the grid says that a case is empty.
    producers, levels = range(len(setting.producers)), range(setting.top + 2)
    indices = {"producer": producers, "seller": range(len(setting.owners))}
    indices |= dict.fromkeys(("level", "first", "last", "keen"), levels)
    for record in exact_records(root, Case, "root"):
        for field, value in zip(record._fields, record, strict=True):
            if field in indices and value not in indices[field]:
                kind, greatest = type(record).__name__, indices[field][-1]
                require(False, f"{kind}.{field} is not from 0 to {greatest}")
    return setting
