"""Drawing from distributions on certified generators, and checking samplers. See `__init__.pyi` for the names."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
