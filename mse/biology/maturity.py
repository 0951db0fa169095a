"""The share of fish that are mature."""

from . import Real, logistic


def probit_maturity(age: Real, a50: Real) -> Real:
    """Φ(1.96 (age − a50)/(0.25 a50)): 95% of fish mature within a quarter of ``a50`` of it.

    This is the ogive of Thorson and Cope (2015). Kernels cannot call it.
    """
    from scipy.special import ndtr

    return ndtr(1.96 * (age - a50) / (0.25 * a50))


def logistic_maturity(age: Real, intercept: Real, slope: Real) -> Real:
    """Maturity as a logistic regression on age."""
    return logistic(intercept + slope * age)
