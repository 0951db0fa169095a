"""Where each parameter and each yearly series lies in the kernel's arrays."""

# The *leading* parameters, which reference points depend on. The gear's start at S50, and a model
# has the first two, three or five of those. After them come the constant F, the catchability of
# each survey, and the recruitment deviations.
LOG_R0, LOG_M, LOGIT_STEEPNESS, S50, SLOPE, DOME, LOG_LINF, LOG_LENGTH_CV = range(8)
#: How many parameters a gear has: logistic in age, with a dome too, or acting on length.
LOGISTIC, DOMED, BY_LENGTH = 2, 3, 5

# Rows of the yearly series, with one for each survey. All are logs, and priors and data can act on
# any but the recruits.
F, DEPLETION, RECRUITS, FIRST_SURVEY = range(4)


def leading(gear_parameters: int) -> int:
    """The number of leading parameters, which is also the position of the constant ln F."""
    return S50 + gear_parameters


def log_q(gear_parameters: int, survey: int) -> int:
    """The position of a survey's log catchability."""
    return leading(gear_parameters) + 1 + survey
