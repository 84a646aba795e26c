"""svsim: a service-volume simulator for satellite-based augmentation systems.

docs/python.md is the guide, and `__init__.pyi` lists the public names. Each is imported on first
use, so that `svsim --help` waits for no library.
"""

import lazy_loader

__version__ = "1.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
