"""Finds the interpretations, link delay and clock offset that best reproduce a statement.

Start with `job`. `scoring` and `credits` rank the candidates.
"""
