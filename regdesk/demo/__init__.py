"""The simulator that writes the sample files."""
