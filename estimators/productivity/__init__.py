"""Population parameters, and indices that rank species by productivity (Kell and Frédou 2016)."""

from .index import productivity_index
from .parameters import population_parameters

__all__ = ["population_parameters", "productivity_index"]
