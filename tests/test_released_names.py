"""Every released name still exists. New names are allowed, but new required arguments are not."""

import json

import pytest
from released import inventory

RELEASED = json.loads(inventory.RECORD.read_bytes())
WITH_FIGURES = ("results", "report", "report_with_a_focus_and_bending_tests", "calibrate_files")


def assert_nothing_is_missing(part):
    found, broken = part(), []
    for heading, names in RELEASED[part.__name__].items():
        if heading not in found:
            broken.append(f"{heading} is missing")
            continue
        for name in sorted(set(names) ^ set(found[heading])):
            if name.startswith("requires "):
                if name not in names:
                    broken.append(f"{heading} now {name}")
            elif name in names:
                broken.append(f"{heading} has lost: {name}")
        in_order = [name for name in found[heading] if name in names] == names
        if heading.endswith(".csv") and not in_order:
            broken.append(f"{heading} does not have its columns in the released order")
    assert not broken, "\n".join(broken)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in WITH_FIGURES else [])
        for name in RELEASED
        if name != "report_with_errata"
    ],
)
def test_released_names_remain(name):
    assert_nothing_is_missing(getattr(inventory, name))


def test_the_files_of_a_report_with_errata_remain(data_dir):
    assert_nothing_is_missing(inventory.report_with_errata)


@pytest.mark.parametrize(
    ("signature", "message"),
    [
        (lambda file: None, "has lost: keyword path"),
        (lambda path="other.xlsx": None, "has lost: default path"),
        (lambda *, path="cfst-template.xlsx": None, "has lost: position 0"),
        (lambda path="cfst-template.xlsx", *, sheet: None, "now requires sheet"),
    ],
)
def test_a_changed_signature_is_noticed(monkeypatch, signature, message):
    monkeypatch.setattr("cfst.write_template", signature)
    with pytest.raises(AssertionError, match=message):
        assert_nothing_is_missing(inventory.functions)
