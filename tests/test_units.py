import pytest

from cfst.units import converted, restated, unit_label


# The factors of NIST Special Publication 811, Appendix B.
@pytest.mark.parametrize(
    ("unit", "label", "size"),
    [
        ("mm", "in.", 25.4),
        ("MPa", "ksi", 6.894757),
        ("GPa", "ksi", 0.006894757),
        ("kN", "kips", 4.448222),
        ("kNm", "kip-ft", 1.355818),
        ("days", "days", 1),
    ],
)
def test_one_us_unit(unit, label, size):
    assert (unit_label(unit, "us"), converted(size, unit, "us")) == (label, pytest.approx(1))
    assert (unit_label(unit, "si"), converted(size, unit, "si")) == (unit, size)


def test_only_quantities_with_a_unit_are_restated():
    text = "fc above 69 MPa; D/t above 90; 254 to 508 mm"
    assert restated(text, "us") == "fc above 10 ksi; D/t above 90; 10 to 20 in."
    assert restated(text, "si") == text
