"""What is loaded for each day, and what an audit still needs.

Start with `survey`, which tests a resource for each of `missing_inputs`. `job` runs it for a fleet.
"""
