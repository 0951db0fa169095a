"""Quantities that methods in several folders estimate."""

from mse import Quantity

R = Quantity("r", unit="per year", definition="How fast a very small population grows.")
