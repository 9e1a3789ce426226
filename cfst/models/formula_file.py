"""Read a formula file with every key checked, and write one."""

import base64
import math
import re
import zlib
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cfst.errors import CfstError, suggest
from cfst.files import read_toml

MAX_BYTES = 65_536  # of what a person wrote
_MAX_FITTED_BYTES = 16_000_000
MAX_ENTRIES = 100
RULE_KEYS = ("formula", "moment", "interaction")
_TEXTS = ("name", "title", "citation", "base", "applies", *RULE_KEYS)
_TABLES = (
    "base_inputs",
    "base_steps",
    "terms",
    "parameters",
    "limits",
    "fitted_range",
    "calibration",
)
Range = tuple[float, float]

Digests = NDArray[np.uint64]
DIGEST_BYTES = 6
_DIGEST_VERSION = "v1"  # digests that were made by another version match nothing


@dataclass(frozen=True)
class Setting:
    """One entry of `[parameters]`."""

    value: float | str | bool
    low: float = -math.inf
    high: float = math.inf
    fixed: bool = False
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class FormulaFile:
    """What a formula file says; docs/reference/predictor-files.md describes each key."""

    name: str
    title: str = ""
    citation: str = ""
    base: str = ""
    applies: str = ""
    formula: str = ""
    moment: str = ""
    interaction: str = ""
    fitted_on: list[str] = field(default_factory=list)
    base_inputs: dict[str, str] = field(default_factory=dict)
    base_steps: dict[str, str] = field(default_factory=dict)
    terms: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, Setting] = field(default_factory=dict)
    limits: dict[str, Range] = field(default_factory=dict)
    fitted_range: dict[str, Range] = field(default_factory=dict)
    calibration: dict[str, Any] = field(default_factory=dict)  # results that `calibrate` keeps
    fitted_tests: list[str] = field(default_factory=list)

    @property
    def has_clauses(self) -> bool:
        """True if the file changes an input or a step of its base."""
        return bool(self.base_inputs or self.base_steps)

    @property
    def has_expressions(self) -> bool:
        """False if the file only gives its base other parameters, limits or scope."""
        return self.has_clauses or any(getattr(self, key) for key in RULE_KEYS)

    def to_toml(self) -> str:
        """Return the text of the file, with each entry on one line."""
        usual = vars(Setting(math.nan))
        settings = {
            name: {key: value for key, value in vars(setting).items() if value != usual[key]}
            for name, setting in self.parameters.items()
        }
        plain = {name: one["value"] if len(one) == 1 else one for name, one in settings.items()}
        lines = []
        for key, value in {**vars(self), "parameters": plain}.items():
            if value and key in _TABLES:
                lines += ["", f"[{key}]", *(_entry(*item) for item in value.items())]
            elif value and key == "fitted_tests":
                lines += ["", "# Written by calibrate, to recognise the fitted tests. Do not edit."]
                lines += [f"[{key}]", "digests = [", *(f'"""\n{text}""",' for text in value), "]"]
            elif value:
                lines.append(_entry(key, value))
        return "\n".join([*lines, ""])


def _entry(key: str, value: Any) -> str:
    import tomli_w

    if isinstance(value, dict):
        text = "{ " + ", ".join(_entry(*item) for item in value.items()) + " }"
    elif isinstance(value, list | tuple):
        text = "[" + ", ".join(_entry("x", item).removeprefix("x = ") for item in value) + "]"
    else:
        return tomli_w.dumps({key: value}).strip()
    return _entry(key, 0).removesuffix("0") + text


def read_formula_file(path: Path) -> FormulaFile:
    """Read a file, and check the kind of each value. The caller adds its name to an error."""
    document = read_toml(path, most_bytes=_MAX_FITTED_BYTES, any_code_page=True)
    fitted_tests = _fitted_tests(document.pop("fitted_tests", {}))
    if path.stat().st_size > MAX_BYTES and not (fitted_tests and len(str(document)) <= MAX_BYTES):
        raise CfstError(f"it is too large, at over {MAX_BYTES:,} bytes. Shorten it.")
    _refuse_unknown(document, [*_TEXTS, "fitted_on", *_TABLES], "key")
    texts = {key: _text(document[key], key) for key in _TEXTS if key in document}
    tables = {key: _table(document.get(key, {}), key) for key in _TABLES}
    for key, table in tables.items():
        for name in table.keys() & {"formula", "applies", "fitted_on", *_TABLES}:
            raise CfstError(f"{name} has ended up inside [{key}]. Move it above every [table].")
    for key in ("base_inputs", "base_steps"):
        if tables[key] and not texts.get("base"):
            raise CfstError(f'[{key}] needs a base. Add a line such as base = "ec4" at the top.')
    if not any(texts.get(key) for key in ("base", *RULE_KEYS)):
        raise CfstError('there is no formula. Add a line such as formula = "Aa * fy + Ac * fc".')
    digests = document.get("fitted_on", [])
    if not isinstance(digests, list) or not all(
        isinstance(digest, str) and re.fullmatch("[0-9a-f]{64}", digest) for digest in digests
    ):
        raise CfstError("fitted_on must be a list of SHA-256 digests, as `calibrate` writes it.")
    texts["name"] = texts.get("name") or as_id(path.stem)
    return FormulaFile(
        **texts,
        fitted_on=digests,
        fitted_tests=fitted_tests,
        calibration=tables["calibration"],
        base_inputs=_clauses(tables, "base_inputs"),
        base_steps=_clauses(tables, "base_steps"),
        terms={name: _text(text, f"the term {name}") for name, text in tables["terms"].items()},
        parameters={name: _setting(given, name) for name, given in tables["parameters"].items()},
        limits={name: _range(given, name) for name, given in tables["limits"].items()},
        fitted_range={name: _range(given, name) for name, given in tables["fitted_range"].items()},
    )


def _clauses(tables: dict[str, dict[str, Any]], key: str) -> dict[str, str]:
    """Return the expressions of a table. A plain number needs no quotes."""
    return {
        name: repr(_number(given, f"{name} in [{key}]"))
        if type(given) in (int, float)
        else _text(given, f"{name} in [{key}]")
        for name, given in tables[key].items()
    }


def as_id(name: str) -> str:
    """Return a name with hyphens in place of the characters that an id cannot have."""
    return re.sub(r"[^\w.+-]+", "-", name).lstrip(".+-") or "formula"


def _fitted_tests(given: Any) -> list[str]:
    table = _table(given, "fitted_tests")
    for name in table.keys() - {"digests"}:
        raise CfstError(f"{name} has ended up inside [fitted_tests]. Move it above that table.")
    texts = table.get("digests", [])
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise CfstError("[fitted_tests] is damaged. Use it as `calibrate` wrote it.")
    for text in texts:
        FittedTests.from_text(text)
    return texts


def _refuse_unknown(table: dict[str, Any], known: Collection[str], kind: str) -> None:
    for key in table:
        if key not in known:
            raise CfstError(f"unknown {kind} '{key[:60]}'. {suggest(key[:60], known)}")


def _text(given: Any, what: str) -> str:
    if not isinstance(given, str):
        raise CfstError(f"{what} must be text. Put it in quotes.")
    return given.strip()


def _table(given: Any, key: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise CfstError(f"{key} must be a table: a line [{key}], then one entry on each line.")
    if len(given) > MAX_ENTRIES and key != "calibration":
        raise CfstError(f"[{key}] has more than {MAX_ENTRIES} entries. Simplify it.")
    return given


def _number(given: Any, what: str, *, bound: bool = False) -> float:
    if type(given) not in (int, float) or not (
        abs(given) < 1e300 or (bound and abs(given) == math.inf)
    ):
        raise CfstError(f"{what} must be a finite number, without quotes.")
    return float(given)


def _range(given: Any, name: str) -> Range:
    if not isinstance(given, list) or len(given) != 2:
        raise CfstError(f"the range of {name} must be [low, high]. Write inf for no limit.")
    low, high = (_number(end, f"each limit of {name}", bound=True) for end in given)
    if low > high:
        raise CfstError(f"the lower limit of {name} is above its upper limit. Swap them.")
    return low, high


def _setting(given: Any, name: str) -> Setting:
    table = given if isinstance(given, dict) else {"value": given}
    _refuse_unknown(table, vars(Setting(0)), f"key of the parameter {name}:")
    if "value" not in table:
        raise CfstError(f"the parameter {name} has no value. Add one, such as value = 1.0.")
    value, fixed = table["value"], table.get("fixed", False)
    low, high = _range([table.get("low", -math.inf), table.get("high", math.inf)], name)
    if not isinstance(value, str | bool):
        value = _number(value, f"the parameter {name}")
        if not low <= value <= high:
            raise CfstError(f"the parameter {name} must lie between {low:g} and {high:g}.")
    if not isinstance(fixed, bool):
        raise CfstError(f"fixed must be true or false, for the parameter {name}.")
    description = _text(table.get("description", ""), f"the description of {name}")
    return Setting(value, low, high, fixed, description)


@dataclass(frozen=True, eq=False)
class FittedTests:
    """The tests of one fit, as sorted digests from which their values cannot be recovered."""

    files: Digests  # of the files whose fitted tests are all listed here
    traits: Digests  # of rounded values, which another record of a fitted test shares
    excluded_hashes: Digests  # of records that resemble a fitted test, and are known not to be one

    def to_text(self) -> str:
        """Return the digests as lines of text, with a checksum."""
        parts = [self.files, self.traits, self.excluded_hashes]
        numbers = np.concatenate([np.array([len(part) for part in parts], np.uint64), *parts])
        data = numbers.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :DIGEST_BYTES].tobytes()
        text = _DIGEST_VERSION + base64.b64encode(data + _checksum(data)).decode()
        return "\n".join(text[start : start + 96] for start in range(0, len(text), 96))

    @classmethod
    def from_text(cls, text: str) -> "FittedTests":
        """Read what `to_text` wrote."""
        text = "".join(text.split())
        try:
            data = base64.b64decode(text.removeprefix(_DIGEST_VERSION), validate=True)
        except ValueError:
            data = b""
        data, checksum = data[:-4], data[-4:]
        if not (text.startswith(_DIGEST_VERSION) and data and checksum == _checksum(data)):
            raise CfstError(
                "the digests of the fitted tests are damaged, or a newer cfst wrote them. Restore "
                "the file, or calibrate again."
            )
        padded = np.zeros((len(data) // DIGEST_BYTES, 8), np.uint8)
        padded[:, :DIGEST_BYTES] = np.frombuffer(data, np.uint8).reshape(-1, DIGEST_BYTES)
        numbers = padded.view("<u8").ravel().astype(np.uint64)
        return cls(*np.split(numbers[3:], np.cumsum(numbers[:2]).astype(int)))


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")
