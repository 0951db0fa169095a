"""The stock that estimators see, and the readers of users' files."""
