"""Test design formulas for concrete-filled steel tube columns against real experiments."""

import lazy_loader

__version__ = "0.3.0"

# The public functions are listed in __init__.pyi, and imported when first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
