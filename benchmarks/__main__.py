"""python -m benchmarks [NAME ...] runs the named benchmarks, or all."""

import contextlib
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))
found = [each.name for each in pkgutil.iter_modules([Path(__file__).parent]) if each.name[0] != "_"]
for name in sys.argv[1:] or found:
    print(f"# {name}", flush=True)
    module = importlib.import_module(f"benchmarks.{name}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        module.main()
