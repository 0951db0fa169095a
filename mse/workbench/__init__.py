"""Tools for the author of a method: new, check, replay and bench."""
