"""The daily run: import, fetch, audit, and report what is new.

`findings` lists all that needs attention, `job` keeps what has not been reported before, and the
result is a `digest`. `schedule` has the computer run it each morning.
"""
