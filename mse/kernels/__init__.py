"""Compiled code that plug-ins share, and the decorator that makes it."""

from .compiler import in_place, kernel

__all__ = ["in_place", "kernel"]
