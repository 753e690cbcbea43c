"""Simulate data from a known truth, and count how often an analysis finds it.

Each module prints Markdown tables, like a benchmark. They go where ``docs/recovery.md`` has a
place named ``recovery`` and the module's name. The tests run small versions of the same functions.
"""
