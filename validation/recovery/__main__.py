"""Run each recovery study in a new process, and print its tables."""

from .._tables import main

if __name__ == "__main__":
    main("recovery", prefix="recovery ")
