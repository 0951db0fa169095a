"""Figures, and the HTML pages that hold them.

The package is also the function ``mse.report``, as the twin of the command must be.
"""

import sys
from types import ModuleType
from typing import Any


class _Callable(ModuleType):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        from .study import report

        return report(*args, **kwargs)


sys.modules[__name__].__class__ = _Callable
