"""What a resource may offer under PJM's cost rules."""
