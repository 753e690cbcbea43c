"""Grids of fits: where they run, how they are stored, and which of them fits data best.

The names are listed in ``__init__.pyi``. Each is imported when first used, so that a worker
process starts without pandas and without the theories that it does not need.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
