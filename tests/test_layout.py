"""The rules of the package's layout, which docs/developing.md states."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import cfst

PACKAGE = Path(cfst.__file__).parent
TREES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_each_module_name_occurs_once():
    names = [path.parent.name if path.stem == "__init__" else path.stem for path in TREES]
    assert repeated(names) == []


def test_each_class_name_occurs_once():
    nodes = [node for tree in TREES.values() for node in ast.walk(tree)]
    assert repeated(node.name for node in nodes if isinstance(node, ast.ClassDef)) == []


@pytest.mark.parametrize(
    ("layer", "later_layers"),
    [
        ("specimens", "ingest db models analysis reports api"),
        ("ingest", "db analysis reports api"),
        ("db", "analysis reports api"),
        ("models", "db analysis reports api"),
        ("analysis", "reports api"),
        ("reports", "api"),
    ],
)
def test_no_layer_imports_a_later_one(layer, later_layers):
    forbidden = tuple(f"cfst.{name}" for name in later_layers.split())
    found = [
        f"{path.as_posix()} imports {node.module}"
        for path, tree in TREES.items()
        if path.parts[0] == layer
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(forbidden)
    ]
    assert found == []
