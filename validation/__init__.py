"""Checks that are too slow for the tests: the papers' claims, and benchmarks."""
