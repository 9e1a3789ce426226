"""x"""

from dataclasses import dataclass, field

from cfst.ingest.readers.sheets import Cell, text_of


@dataclass
class Remarks:
    """What the importer took for granted, and what the user should check."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def quoted(cell: Cell) -> str:
    """A cell for a message: short and on one line."""
    text = " ".join(text_of(cell).split())
    text = "".join(char if char.isprintable() else "?" for char in text[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def list_first(names: list[str]) -> str:
    """The first few, for a message."""
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def list_rows(rows: list[int]) -> str:
    """Row numbers for a message."""
    return f"row{'s' * (len(rows) > 1)} {list_first(list(map(str, rows)))}"
