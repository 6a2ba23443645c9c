"""The Data page: what is loaded, what is missing, and the editors of what is typed."""
