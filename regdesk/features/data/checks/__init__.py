"""Looks for the mistakes in telemetry that raise no error, and fixes them.

Start with `job`: it gathers `evidence`, from which `judge` makes `findings`.
"""
