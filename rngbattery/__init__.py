"""A test battery for random number generators. The public names are listed in `__init__.pyi`."""

import lazy_loader

# Names load on first use, so that `--help` does not wait for numpy and numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
