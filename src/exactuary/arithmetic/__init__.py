"""One small protocol for exact, enclosing and floating-point arithmetic.

>>> ar = named("binary32")
>>> with ar.active():
...     print(ar(1) / ar(3))
0.33333334
"""

from exactuary.arithmetic.names import named
from exactuary.arithmetic.protocol import Arithmetic

__all__ = ["Arithmetic", "named"]
