"""Files of neighbouring programs that finitegame does not read, and the way out for each."""

import re
from pathlib import Path

from finitegame.errors import InputError

_TO_NFG = "convert it to a strategic game in a .nfg file with Gambit"
_TREE = f"a Gambit game in extensive form (a game tree); {_TO_NFG}"
_ACTION_GRAPH = f"an action-graph game; {_TO_NFG}"
_FROM_ARRAYS = "write it as a .nfg file, or give its payoffs to `Game.from_arrays` in Python"
_MATPOWER = (
    "a MATPOWER case; save a CSV table with the columns name, capacity (PMAX in mpc.gen) and "
    "marginal_cost and marginal_cost_quadratic (c1 and c2 in mpc.gencost)"
)
_NETWORK = (
    "a NetCDF or HDF5 file; if it holds a PyPSA network, save that with export_to_csv_folder and "
    "give its generators.csv"
)
_BY_SUFFIX = {
    ".efg": _TREE,
    ".agg": _ACTION_GRAPH,
    ".bagg": _ACTION_GRAPH,
    ".gam": f"a GameTracer game; {_FROM_ARRAYS}",
    ".m": _MATPOWER,
    ".mat": f"a MATLAB file, perhaps {_MATPOWER}",
    ".nc": _NETWORK,
    ".h5": _NETWORK,
    ".parquet": "a Parquet table; save it as CSV, or give `read_fleet` its data frame in Python",
}
_BY_CONTENT = {
    r"\A\s*EFG\s+\d": _TREE,
    r"\A\s*#B?AGG\b": _ACTION_GRAPH,
    r"\A\s*NFG\s+\d": "a Gambit game in strategic form; give it a name that ends in .nfg",
    r"^[ \t]*(function\s+mpc\b|mpc\.\w+\s*=\s*\[)": _MATPOWER,
}


def refuse_foreign(name: str, text: str = "") -> None:
    """Name the format of a file that could not be read, if its name or its text tells it."""
    known = [what for mark, what in _BY_CONTENT.items() if re.search(mark, text[:20_000], re.M)]
    what = known[0] if known else _BY_SUFFIX.get(Path(name).suffix.lower())
    if what is None and _is_bimatrix(text):
        what = f"a pair of payoff matrices for lrsnash; {_FROM_ARRAYS}"
    if what is not None:
        raise InputError(f"this is {what}")


def _is_bimatrix(text: str) -> bool:
    """Whether the text is the numbers of rows and columns, and then two matrices of that size."""
    size = re.match(r"\s*(\d{1,4})[ \t]+(\d{1,4})[ \t]*\n", text)
    if size is None:
        return False
    entries = re.match(r"[-+\d\s./]*", text[size.end() :])
    return entries is not None and len(entries[0].split()) == 2 * int(size[1]) * int(size[2])
