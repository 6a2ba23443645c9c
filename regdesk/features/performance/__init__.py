"""How a resource scored, which faults cost it points and dollars, and where its score is heading.

Start with `job` for scores, with `diagnosis` for faults, and with `link_delay` for what it costs
that PJM sees the response late.
"""
