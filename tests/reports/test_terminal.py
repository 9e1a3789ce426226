"""What a validation prints in a terminal, and shows in a notebook."""

import logging

import lxml.html
import pandas as pd
import pytest
from report_inputs import formula, stubs

import cfst
from cfst.reports.summary import summary_html, table_text
from cfst.reports.terminal import terminal_parts, validation_html


@pytest.fixture
def validated(tmp_path):
    """Validate ratios of 0.8, 1.0 and 2.0. Only the first two are within the limits."""

    def run(*others, **options):
        limited = formula(tmp_path, "plain", extra="[limits]\nL = [0, 350]\n")
        tests = stubs([0.8, 1.0, 2.0], L_mm=[300, 320, 380])
        return cfst.validate(tests, [limited, *others], out=None, db=None, **options)

    return run


def printed(result):
    text = "\n".join(terminal_parts(result))
    # A long path stands alone on its line, and is never cut.
    assert max(len(line) for line in text.splitlines() if " " in line) < 80
    return " ".join(text.split())


def test_one_row_for_each_predictor_comes_first_and_details_need_verbose(validated, caplog):
    result = validated("sp266")
    text = printed(result)
    assert text.startswith("Test / prediction, on 3 tests")
    assert "plain 3 1.267 0.508 33% 2 0.900 0.157" in text
    assert "SP 266 applies to none of these tests. The cause is: only circular" in text
    assert "median" not in text and "unsafe" not in text
    with caplog.at_level(logging.DEBUG, "cfst"):
        assert "SR 3 1.267 0.643 0.508 - 1.000 0.800 2.000 33%" in printed(result)


def test_the_inverted_ratio_has_its_own_statistics_and_the_same_overpredictions(validated):
    text = printed(validated(ratio="pred/test"))  # the ratios are now 1.25, 1 and 0.5
    assert text.startswith("Prediction / test")
    assert "plain 3 0.917 0.417 33% 2 1.125 0.157" in text


def test_failures_are_counted_in_the_table_and_explained(validated, tmp_path):
    result = validated(formula(tmp_path, "fragile", "1272000 * sqrt((310 - L) / 10)"))
    assert "fragile 1 2 0.800" in printed(result)
    assert "2 of 3 predictions failed" in printed(result)
    assert "2 of 3 predictions failed" in validation_html(result)


def test_rows_that_are_left_out_are_counted(validated):
    assert "Of 3 rows read, 2 are used. Left out: 1 outside" in printed(validated(where="L < 350"))


def test_a_narrow_terminal_wraps_text_and_never_cuts_a_number():
    table = pd.DataFrame(
        {"name": ["[bold]a long name that wraps"], "x": [123456.789], "y": [1e300]}
    )
    text = table_text(table, width=20)
    assert "123456.789" in text and "1.00e+300" in text and "[bold]" in text
    assert text.isascii()


def test_labels_stay_text_in_a_notebook():
    label = "<b>" + "x" * 80
    page = lxml.html.fromstring(summary_html([label, (label, pd.DataFrame({label: [label]}))]))
    assert page.text_content().count(label) == 4
