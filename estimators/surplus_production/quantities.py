"""The quantities that only these methods give."""

from mse import Quantity

PHI = Quantity("phi", "φ", definition="The production curve's shape: 2 is Schaefer's, and 1 Fox's.")
ERROR_SDS = (
    Quantity("process_sd", "process error", definition="SD of the yearly error in log biomass."),
    Quantity("observation_sd", "observation error", definition="SD of the log observations."),
)
#: What is expected of a new stock.
PREDICTIVE = (
    "sbmsy_k",
    Quantity("sbmsy_k_sd", "SD of SBMSY/SB0", definition="Its spread among stocks."),
    PHI,
    Quantity("phi_sd", "SD of φ", definition="Its spread among stocks."),
)
OF_THE_POOL = (
    *PREDICTIVE,
    Quantity("log_phi_sd", "SD of ln φ", definition="Its spread among stocks."),
    ERROR_SDS[1],
    Quantity("group_sbmsy_k", "SBMSY/SB0 by order"),
    Quantity("group_sbmsy_k_sd", "SD of SBMSY/SB0 by order"),
    Quantity("group_phi", "φ by order"),
    Quantity("group_phi_sd", "SD of φ by order"),
    Quantity("delta_aic", "ΔAIC", definition="A model's AIC, less that of the best model."),
    Quantity("lmax_slope", "slope on Lmax", definition="Of ln φ on log maximum length."),
    Quantity("stock_sbmsy_k", "a stock's own SBMSY/SB0", along="stock"),
    Quantity("stock_phi", "a stock's own φ", along="stock"),
)
