"""Management procedures, control rules and constraints. docs/management.md lists them."""
