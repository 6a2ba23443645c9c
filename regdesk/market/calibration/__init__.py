"""Finds the readings that reproduce a statement.

Start with `fit`, which ranks the candidates. `scores` and `miles` work out many of them at once.
"""
