"""What is typed in the window: resources, assignments and overrides. Each edit is an import.

`resources` saves a `description`. `assignments` and `overrides` edit a day as the rows of
`sheets`.
"""
