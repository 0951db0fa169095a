"""Built-in estimators. Installed as ``mse_estimators`` and found by entry point."""
