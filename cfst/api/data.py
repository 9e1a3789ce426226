"""Choose the tests that a command works on, and export them."""

import logging
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

import pandas as pd

from cfst import db as database
from cfst.analysis.curation import Curations, curations
from cfst.analysis.screening import Rules
from cfst.analysis.selection import Selection, choose_tests, named_sets
from cfst.api.importing import import_for_selection
from cfst.ingest.given import as_records
from cfst.specimens import DEFAULT_CONVENTION, PROVENANCE_COLUMNS

Source = str | Path
Sources: TypeAlias = Source | Iterable[Source] | pd.DataFrame | None
log = logging.getLogger(__name__)


class SelectionOptions(TypedDict, total=False):
    """The keywords of `select`, which every function that works on tests accepts."""

    db: str | Path | None
    mapping: str | Path | None
    where: str | None
    convention: str
    standard: bool
    curation: Curations
    keep_duplicates: bool
    sets: Iterable[str]


def select(
    sources: Sources = None,
    *,
    db: str | Path | None = "cfst.db",
    mapping: str | Path | None = None,
    where: str | None = None,
    convention: str = DEFAULT_CONVENTION,
    standard: bool = False,
    curation: Curations = None,
    keep_duplicates: bool = False,
    sets: Iterable[str] = (),
    prefer: str | None = None,
) -> Selection:
    """Import the sources, and choose among their tests.

    Args:
        sources: A file, the name of a dataset such as "reference", or a list of these. A
            DataFrame of native columns is used as it is, and is not stored. With no source, the
            whole database is used, or "example" if the database is empty.
        db: The SQLite file that stores the records. It is made if it does not exist. With None,
            nothing is stored.
        mapping: A TOML file that says how to read the columns of the files.
        where: A filter, such as "group == 'SC' and fc > 50". Only matching tests are kept.
            Quantities are in mm and MPa, and a column has the unit in its name.
        convention: The conversion between cube, prism and cylinder strengths: "kuranovas2009",
            "thai" or "en1992".
        standard: Keep only ordinary tests, and count each test once.
        curation: Corrections and exclusions: "errata" for those that cfst ships, the path of
            your own TOML file, or a list of these. The stored records never change.
        keep_duplicates: Count a test once for each source that holds it.
        sets: Named sets, such as "reference", to take from records that are already stored.
        prefer: A source or filter. If a test has several records, the one that matches is kept.

    Returns:
        A `Selection`. Its `table` holds the chosen tests, and `excluded` says why each of the
        other records was left out.

    Example:
        >>> import cfst
        >>> len(cfst.select("example", where="fc > 1000", db=None).excluded)
        36
    """
    rules = Rules(
        convention, where, standard, keep_duplicates, curations(curation), list(sets), prefer
    )
    return _select(sources, db, mapping, rules)


def export_tests(
    sources: Sources = (),
    *,
    provenance: bool = False,
    as_scored: bool = False,
    db: str | Path | None = "cfst.db",
    mapping: str | Path | None = None,
    curation: Curations = None,
    convention: str = DEFAULT_CONVENTION,
    keep_duplicates: bool = True,
    **selection: Any,
) -> pd.DataFrame:
    """Return the stored tests as a table that cfst can import again.

    Args:
        sources: Files or dataset names, as for `cfst.select`.
        provenance: Add the columns id, source, file, sha256, sheet and row.
        as_scored: Give the tests as predictors see them, to work a formula in another program.
            `fc_MPa` is then a cylinder strength, `L_mm` is the buckling length, and the moduli
            are filled in. The id, the areas and the fold of each test are added.
        db: The SQLite file that stores the records, or None to store nothing.
        mapping: A TOML file that says how to read the columns of the files.
        curation: "errata", a TOML file of corrections and exclusions, or a list of these.
        convention: The conversion between concrete strengths, for a filter and for `as_scored`.
        keep_duplicates: Give a test once for each source that holds it. With `as_scored`, each
            test is given once, as `validate` counts it.
        **selection: The other keywords of `cfst.select`, such as `where` and `standard`.

    Returns:
        The native columns in mm, MPa and kN, and then the other columns of the files. Without
        `as_scored`, concrete strengths are as reported, and `fc_type` gives their kind.

    Example:
        >>> import cfst
        >>> len(cfst.export_tests("example", db=None))
        36
    """
    rules = Rules(
        convention,
        keep_duplicates=keep_duplicates and not as_scored,
        curation=curations(curation),
        to_score=as_scored,
        **selection,
    )
    chosen = _select(sources, db, mapping, rules)
    if not as_scored:
        return (
            chosen.table if provenance else chosen.table.drop(columns=["id", *PROVENANCE_COLUMNS])
        )
    from cfst.analysis.as_scored import scored_table

    table = scored_table(chosen)
    return table.join(chosen.table[list(PROVENANCE_COLUMNS)]) if provenance else table


def _select(
    sources: Sources, db: str | Path | None, mapping: str | Path | None, rules: Rules
) -> Selection:
    if isinstance(sources, pd.DataFrame):
        db, requested = None, []
    else:
        sources = requested = listed(sources)
    records, files, rejected, cells = load_records(sources, db, mapping)
    rules = replace(rules, sets=named_sets([*rules.sets, *requested]))
    selection = choose_tests(records, files, rejected, rules)
    return replace(selection, db=db, mapping=mapping, requested=requested, cells=cells)


def listed(sources: Source | Iterable[Source] | None) -> list[Source]:
    """Return no source, one source or several as a list."""
    return [sources] if isinstance(sources, Source) else list(sources or ())


def load_records(
    sources: Sources, db: str | Path | None, mapping: str | Path | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, dict[str, str]]:
    """Import the sources if needed, and load all that is stored of them.

    Return the records, the files, the rejected rows, and by id each row as it was read.
    """
    if isinstance(sources, pd.DataFrame):
        return *as_records(sources), {}
    if db is None:
        with tempfile.TemporaryDirectory() as folder:
            return load_records(sources, Path(folder) / "cfst.db", mapping)

    wanted = listed(sources) or _example_if_empty(db)
    names = None  # every source in the database
    if wanted:
        names = import_for_selection(wanted, db, mapping)
    with database.connect(db) as connection:
        records = database.load_specimens(connection, names, cells=True)
        files = database.load_sources(connection, names)
        rejected = database.load_rejected(connection, names)
    cells = dict(zip(records["id"].tolist(), records.pop("cells").tolist(), strict=True))
    return records, files, rejected, cells


def _example_if_empty(db: str | Path) -> list[Source]:
    with database.connect(db) as connection:
        if not database.load_sources(connection).empty:
            return []
    log.info("%s holds no tests, so the bundled example is used.", db)
    return ["example"]
