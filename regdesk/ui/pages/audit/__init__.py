"""PJM's statement against the shadow settlement."""
