"""Writing results to disk, and loading them again."""

from ._archive import is_storable, read_archive, write_archive
from ._atomic import staging
from ._csv import write_csv
from ._output import Output, file_digest
from ._save import load, save
from ._shared import SHARED_FILE, SharedArrays
from ._unrecorded import comparison_files, sweep_files
