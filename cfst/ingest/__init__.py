"""Turn a researcher's file into checked records.

The stages are: `readers` (file to sheets of cells), `tables` (sheets to tables), `columns` (headers
to fields), `records` (cells to records) and `checks` (each record against the rest of its table).
"""

from cfst.ingest.columns.headers import bare_name, split_unit, stated_unit
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.datasets import DATASETS, SETS, SourceFile, datasets_of, is_named, open_source
from cfst.ingest.datasets.literature import cited
from cfst.ingest.inspection import CHOICES, Inspection, inspect_table
from cfst.ingest.mapping import Mapping, mapping_from
from cfst.ingest.messages import Finding, MapLine, advised_lines, reword
from cfst.ingest.readers.sheets import json_rows
from cfst.ingest.reading import Reading, describe_rejected, read_file, read_source, read_table
from cfst.ingest.tags import HOLLOW, TAGS, tags_meant

__all__ = [
    "CHOICES",
    "DATASETS",
    "HOLLOW",
    "SETS",
    "TAGS",
    "Finding",
    "Inspection",
    "MapLine",
    "Mapping",
    "Reading",
    "SourceFile",
    "advised_lines",
    "bare_name",
    "cited",
    "datasets_of",
    "describe_rejected",
    "inspect_table",
    "is_named",
    "json_rows",
    "mapping_from",
    "open_source",
    "parse_unit",
    "read_file",
    "read_source",
    "read_table",
    "reword",
    "split_unit",
    "stated_unit",
    "tags_meant",
]
