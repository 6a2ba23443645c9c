"""The Month end page, and the actions on incidents that the Audit page borrows from it."""
