"""What is typed in the window: resources, assignments and overrides. Each edit is an import."""
