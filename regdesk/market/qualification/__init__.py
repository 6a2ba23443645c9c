"""Qualification tests: finding and scoring one, rehearsing one, and earning certification.

Start with `assessment`, which gives the verdict from `scoring` unless `checks` or `flattery`
withholds it. `window` finds the test, and `certification` adds tests up.
"""
