"""The estimators, with a folder for each family."""
