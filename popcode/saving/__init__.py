"""Writing results to disk, and loading them again."""

from ._archive import is_storable, read_archive, write_archive
from ._atomic import staging
from ._csv import write_csv
from ._save import load, save

__all__ = ["is_storable", "load", "read_archive", "save", "staging", "write_archive", "write_csv"]
