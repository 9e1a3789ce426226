"""Fifth stage: check each record against the other evidence in its table.

The checks run on every reading, with or without a mapping. A finding names its rows and its
evidence. It confirms, warns or asks. It never changes a value and never removes a test.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cfst.ingest.checks.checked_table import CheckedTable
from cfst.ingest.checks.chosen_columns import check_chosen_columns
from cfst.ingest.checks.load_bounds import check_load_bounds
from cfst.ingest.checks.redundant_values import check_redundant_values
from cfst.ingest.checks.table_words import check_words
from cfst.ingest.messages import Finding

__all__ = ["CheckedTable", "check_records"]


@np.errstate(all="ignore")
def check_records(table: CheckedTable) -> list[Finding]:
    """Return the findings on the accepted rows of one table.

    Raises:
        Question: The evidence shows that the user must choose between two readings.
    """
    if not table.good.any():
        return []
    by_words = list(check_words(table))
    found: dict[str, Iterable[Finding]] = {
        "values": check_redundant_values(table),
        "columns": check_chosen_columns(table),
        "words": by_words,
        "bounds": check_load_bounds(table, by_words),
    }
    return [replace(finding, topic=topic) for topic in found for finding in found[topic]]
