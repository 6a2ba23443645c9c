"""Qualification tests: finding and scoring one, rehearsing one, and earning certification."""
