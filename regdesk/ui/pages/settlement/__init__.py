"""What each interval should be paid, with its calculation."""
