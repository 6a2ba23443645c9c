"""The Overview page: the fleet and period at a glance."""
