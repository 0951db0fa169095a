"""Built-in scenarios: every TOML file here runs by its name. Installed as ``mse_scenarios``."""
