"""The models: their parameters, their checks, and their choice of kernel.

Importing this package imports every module in it, so a new law needs only its own file.
"""

import importlib
import pkgutil

for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
