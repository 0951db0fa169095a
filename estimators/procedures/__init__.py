"""Management procedures, control rules and constraints. docs/management.md has their equations."""
