"""The models: their parameters, their checks, and their choice of kernel.

Importing this package imports every module in it, so a new law needs only its own file.
"""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
