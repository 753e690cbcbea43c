"""Runs in each tutorial's kernel when the manual is built, before the first cell."""

import warnings

from matplotlib_inline.backend_inline import set_matplotlib_formats

set_matplotlib_formats("retina")
warnings.simplefilter("error")
warnings.filterwarnings("ignore", module="ipykernel")  # which warns of its own way of shutting down
