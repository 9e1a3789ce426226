"""The marks of the templates, and that no printed value can become one."""

import pytest
from jinja2 import DictLoader

from cfst.reports.document import Items, Math, Mention, NumberedEquation, Reference, Subheading
from cfst.reports.paper import sentences


@pytest.fixture
def written(monkeypatch):
    def write(body, x=None):
        loader = DictLoader({"test.jinja": f"{{% macro it(x) %}}{body}{{% endmacro %}}"})
        monkeypatch.setattr(sentences._TEMPLATES, "loader", loader)
        return sentences.blocks("test.it", x)

    return write


def test_the_marks_make_headings_paragraphs_lists_and_mathematics(written):
    assert written("<h2> A\n <p> Let $x^2$ be\n   small . <p> <number> one <number> two") == [
        Subheading("A"),
        ["Let ", Math("x^2"), " be small."],
        Items([["one"], ["two"]], numbered=True),
    ]


@pytest.mark.parametrize("label", ["<p>", "$x$", "@0@", "<show>0", "{{ 1 }}", "a , b", "&amp; <"])
def test_a_users_text_stays_text(written, label):
    assert written("{{ x }} and {{ [x, x]|listing }}", label) == [[" and ".join([label] * 3)]]


def test_an_exhibit_is_mentioned_or_shown_and_a_reference_is_cited(written):
    equation, work = NumberedEquation("a = b", "first"), Reference("key", "A book.", "")
    assert written("By {{ x[0] }} {{ x[1] }}, {{ x[0]|show }} so.", [equation, work]) == [
        ["By ", Mention("first"), work, ","],
        equation,
        ["so."],
    ]


def test_lists_are_joined_as_a_person_would(written):
    loop = "{% for one in x %} {{ one }} {{ loop|comma('.') }}{% endfor %}"
    assert written(loop, "abc") == [["a, b and c."]]
    assert written("{{ x|listing(3) }}", "abcde") == [["a, b and 3 others"]]
