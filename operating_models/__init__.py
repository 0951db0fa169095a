"""Built-in operating models. Installed as ``mse_operating_models`` and found by entry point."""
