"""The account's charges to load: each hour's calculation, its audit, and the net position."""
