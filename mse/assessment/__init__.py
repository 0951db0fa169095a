"""Estimators on a real stock, with no simulation around them."""
