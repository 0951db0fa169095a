"""Slow, plain NumPy and SciPy versions of the kernels. They share no code with the package."""
