"""Compiled code that plug-ins share, and the decorator that makes it."""

from mse.promises import in_place

from .compiler import kernel

__all__ = ["in_place", "kernel"]
