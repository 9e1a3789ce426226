"""The citations here are invented, in the styles that the dataset has."""

import pytest

from cfst.ingest.datasets.literature import short_name, strength_type, study_names, title_tags


@pytest.mark.parametrize(
    ("citation", "name"),
    [
        ('Q.-X. Roe, L.-H. Poe, and C. Doe, "Tests on stubs," Structures, 2014.', "Roe 2014"),
        (
            "M. D. O’Dea and R. Poe, “Tubes,” vol. 9, pp. 1995–2003, 2011, doi: 10.1/x.2010",
            "O’Dea 2011",
        ),
        ("王一, 李二. 钢管混凝土短柱试验[J]. 建筑结构学报, 2003, 35(1): 31-34.", "Wang 2003"),
        ("ROE B. Strength of filled tubes[J]. Structures, 1995, 468(1): 183-191.", "Roe 1995"),
        ("Roe NJ, Poe ER. Structural behavior of tubes. ACI Journal 1967;64(7):404", "Roe 1967"),
        ("Roe, H. R. and Poe, J. R. (1964). “Mortar in tubes,” Structures, 61(10).", "Roe 1964"),
        ("Anna Roe, Ben Poe,Tests of filled tubes,Structures 80 (2013) 429–439", "Roe 2013"),
    ],
)
def test_short_names(citation, name):
    assert short_name(citation) == name


def test_two_papers_of_one_author_and_year_are_two_studies():
    papers = [f'A. Roe, "Tests on {what} columns," Structures, 2014.' for what in ("short", "long")]
    assert list(study_names(papers * 2).values()) == ["Roe 2014a", "Roe 2014b"]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Cylinder 100x200", "cylinder100"),
        ("100 mm cube", "cube100"),
        ("fcu70.7", "cube70.7"),
        ("Cube, size not specified，assumed as fcu150", "cube"),
        ("Not mentioned，assumed as fcy150", ""),
        ("fck", ""),
    ],
)
def test_the_strength_is_as_reported_and_not_as_assumed(text, kind):
    assert strength_type(text) == kind


@pytest.mark.parametrize(
    ("title", "tags"),
    [
        ("Stub columns under concentric loading", []),
        ("Spiral welded tubes, by fiber-based analysis", []),
        ("Rubberised concrete in stainless tubes", ["not-steel", "special-concrete"]),
        ("高温后方钢管再生混凝土柱受力性能试验", ["recycled", "exposed"]),
        ("Centrifugal concrete filled tubes", ["hollow-core"]),
    ],
)
def test_titles_give_tags(title, tags):
    assert title_tags(f'A. Roe, "{title}," Low Temperature Architecture, 2014.') == tags
