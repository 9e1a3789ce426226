"""Compare cfst's results with published values."""

from collections.abc import Iterable

import pandas as pd

from cfst.analysis.published_values import chosen_sets, recompute


def verify(sources: str | Iterable[str] = ()) -> pd.DataFrame:
    """Compute published values again, and compare each with its source.

    Args:
        sources: The name of one source, such as "xiong2017", or a list. The default is all of them.

    Returns:
        A row for each value, with `published` and `computed` in the row's `unit`,
        `difference_percent`, `tolerance_percent` and `status`. The status is `ok`, `out` (of
        tolerance), `not_reproduced` (a known gap) or `not_recomputable` (its inputs are missing).

    Example:
        >>> import cfst
        >>> cfst.verify("xiong2017")["status"].tolist()
        ['ok', 'ok', 'ok', 'ok']
    """
    return pd.concat([recompute(values) for values in chosen_sets(sources)], ignore_index=True)
