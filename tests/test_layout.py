"""Conventions of the tree that import-linter cannot check."""

import ast
from collections import Counter
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def trees(folder):
    for path in (ROOT / folder).rglob("*.py"):
        yield path, ast.parse(path.read_text("utf-8"))


def test_no_test_imports_another():
    imported = [
        f"{path.name}: {node.module}.{alias.name}"
        for path, tree in trees("tests")
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]
    assert [each for each in imported if ".test_" in each and ": tests" in each] == []


def test_no_two_public_classes_share_a_name():
    names = Counter(
        node.name
        for _, tree in trees("regdesk")
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []
