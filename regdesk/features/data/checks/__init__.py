"""Finds and fixes mistakes in telemetry that raise no error, such as a wrong sign or unit.

Start with `job`. It gathers `evidence`, from which `checker` makes `findings`.
"""
