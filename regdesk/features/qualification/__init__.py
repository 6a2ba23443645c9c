"""Scores a qualification test from its export, rehearses one, and follows certification.

Start with `job`, or with `rehearsal`. `recorded` reads the files for both. `live` follows a test
while it runs, and `sizing` rehearses a battery on a whole period.
"""
