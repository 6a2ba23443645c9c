"""The Rules page: the rules with their source status, the user's settings, and calibration."""
