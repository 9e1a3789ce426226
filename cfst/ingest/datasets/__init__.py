"""Open files, and named datasets that are downloaded once and checked by SHA-256."""

from cfst.ingest.datasets.named_datasets import (
    DATASETS,
    NEWEST_VERSION,
    SETS,
    Dataset,
    DatasetFile,
    datasets_of,
    is_named,
)
from cfst.ingest.datasets.source_files import SourceFile, open_file, open_source, open_sources

__all__ = [
    "DATASETS",
    "NEWEST_VERSION",
    "SETS",
    "Dataset",
    "DatasetFile",
    "SourceFile",
    "datasets_of",
    "is_named",
    "open_file",
    "open_source",
    "open_sources",
]
