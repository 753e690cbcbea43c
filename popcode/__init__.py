"""Theories of efficient neural population coding, behind one interface.

The public names are listed in ``__init__.pyi``. Each is imported when first used, so that
``import popcode`` and ``popcode --help`` stay quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
