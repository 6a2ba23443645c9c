"""The Performance page: scores by hour, the 2 s trace, the diagnosis and the historic score."""
