"""Finds the readings that reproduce a statement."""
