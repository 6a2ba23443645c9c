"""The fleet at a glance: its money, its scores, and what needs attention. Start with `job`."""
