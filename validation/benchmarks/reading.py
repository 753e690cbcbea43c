"""Ten million samples from a CSV file to a prior, against pandas reading the file alone."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from popcode.reading import read_prior

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path, rng = Path(folder) / "samples.csv", np.random.default_rng(0)
        with path.open("w") as file:
            file.write("speed\n")
            for _ in range(10):
                file.writelines(f"{x:.8g}\n" for x in rng.lognormal(size=1_000_000).tolist())
        for reader in (pd.read_csv, read_prior):
            start = time.process_time()
            reader(path)
            print(f"{reader.__name__}: {time.process_time() - start:.1f} CPU-s")
