"""How a resource scored, which faults cost it points and dollars, and where its score is heading.

Start with `job` for scores, and with `diagnosis` for faults.
"""
