"""What a user asks for: each job loads from the workspace, computes, and returns a result.

Start with `settle/job.py`. It reads through `inputs` and `assignments`, and `measure` scores the
telemetry for it. `audit` builds on that, and `closing`, `calibration` and `overview` on the audit.
`fleet` runs a job for several resources. Data comes in by `importing` and `editing`.
"""
