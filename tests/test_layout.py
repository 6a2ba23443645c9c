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


def public_types(tree):
    """The names of a module's classes and type aliases, both of which are in CapWords."""
    for node in tree.body:
        match node:
            case ast.Assign(value=ast.Call(func=ast.Name("TypeVar"))):
                pass
            case ast.ClassDef(name) | ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                if name[0].isupper() and not name.isupper():
                    yield name


def test_no_two_public_classes_or_type_aliases_share_a_name():
    names = Counter(name for _, tree in trees("regdesk") for name in public_types(tree))
    assert [name for name, count in names.items() if count > 1] == []
