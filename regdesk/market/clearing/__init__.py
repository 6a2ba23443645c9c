"""How PJM buys regulation: the requirement, the merit order and the pivotal-supplier test.

Start with `auction`, which takes a `stack` through `merit` and `pivotal`.
"""
