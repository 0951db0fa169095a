"""``python -m mse`` is the ``mse`` command."""

from mse.cli import main

main()
