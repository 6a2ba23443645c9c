"""What a resource may offer, and what that offer would have earned."""
