"""Terrain-aware protection zones around satellite earth stations and radio telescopes.

The names in `__all__` are the public API. Everything else, in this package and the others, is private.
"""

import lazy_loader

# Each name of __init__.pyi is imported on first use, so that the command line starts without Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
