"""Finds the interpretations and the clock offset that best reproduce a resource's statement.

Start with `job`. `scoring` and `credits` rank the candidates.
"""
