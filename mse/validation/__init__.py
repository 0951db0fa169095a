"""Estimators against the official results of real stocks."""
