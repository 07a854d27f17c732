"""Writing the study of an ASSUME scenario or a PyPSA network."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from finitegame.errors import InputError
from finitegame.formats.files import PathLike, copy_beside, file_name, placed, write_text
from finitegame.formats.fleet.network import as_folder, is_network
from finitegame.formats.scenarios.assume import CONFIGS, assume_draft
from finitegame.formats.scenarios.draft import Draft
from finitegame.formats.scenarios.network import network_draft


class ImportedStudy(NamedTuple):
    """The files that `import_study` wrote.

    Attributes
    ----------
    path : pathlib.Path
        The study file.
    tables : tuple of pathlib.Path
        Its tables, that of the plants first.
    notes : tuple of str
        What was left out or assumed, and where the copy of each replaced file is.

    Examples
    --------
    >>> ImportedStudy._fields
    ('path', 'tables', 'notes')
    """

    path: Path
    tables: tuple[Path, ...]
    notes: tuple[str, ...]


def import_study(
    source: PathLike | Any, output: PathLike, *, case: str | int | None = None
) -> ImportedStudy:
    """Write a study file and its tables for an ASSUME scenario or a PyPSA network.

    Everything that the study does not use is named in the notes, which also head the study file.
    A file that exists with other content is first copied to NAME.1.bak.

    Parameters
    ----------
    source : path or pypsa.Network
        The folder of a scenario or of a network's CSV files, or a network's netCDF file.
    output : path
        A folder for study.toml and the tables, or the name of a .toml file to put them beside.
    case : str or int, optional
        ASSUME's study case, or PyPSA's investment period. By default it is the first.

    Returns
    -------
    ImportedStudy

    Raises
    ------
    InputError
        If the source is neither, or one of its files is wrong. Nothing is written then.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     _ = (folder / "generators.csv").write_text("name,p_nom,marginal_cost\\nPit,9,20")
    ...     _ = (folder / "loads.csv").write_text("name,p_set\\nTown,5")
    ...     [table.name for table in import_study(folder, folder / "study").tables]
    ['plants.csv', 'hours.csv']
    """
    path = Path(file_name(output, "the output"))
    if path.suffix.lower() != ".toml":
        path /= "study.toml"
    place = source if isinstance(source, str | os.PathLike) else "the network"
    with ExitStack() as stack:
        folder = stack.enter_context(as_folder(source)) if is_network(source) else None
        with placed(place):
            draft = _draft(source, folder, None if case is None else str(case))
            files = draft.files(path.name, "" if path.stem == "study" else f"{path.stem}-")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot make this folder: {error.strerror}") from None
    texts, notes = {path.with_name(name): text for name, text in files.items()}, draft.notes
    changed = [file for file, text in texts.items() if not _holds(file, text)]
    for file in changed:
        if copy := copy_beside(file):
            notes.append(f"Kept the earlier {file} as {copy.name}.")
    for file in changed:
        write_text(file, texts[file])
    return ImportedStudy(path, tuple(texts)[:-1], tuple(notes))


def _draft(source: Any, exported: Path | None, case: str | None) -> Draft:
    if exported:
        is_file = isinstance(source, str | os.PathLike)
        return network_draft(exported, Path(source).stem if is_file else str(source.name), case)
    folder = Path(file_name(source, "the scenario"))
    if (folder / "generators.csv").is_file():
        return network_draft(folder, folder.resolve().name, case)
    if any((folder / name).is_file() for name in (*CONFIGS, "powerplant_units.csv")):
        return assume_draft(folder, case)
    raise InputError(
        "expected a folder with PyPSA's generators.csv or ASSUME's config.yaml, or a .nc file"
    )


def _holds(file: Path, text: str) -> bool:
    data = text.encode()
    try:
        return file.is_file() and file.stat().st_size == len(data) and file.read_bytes() == data
    except OSError:
        return False
