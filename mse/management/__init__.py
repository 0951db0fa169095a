"""Closing the loop: procedures, the rules and constraints that make them, and their metrics."""
