"""Shadow settlement: what a resource should be paid, from its own data.

Start with `job.settle_inputs`, which draws on `prices`, `ratios` and `make_whole`. `result` has
what it returns.
"""
