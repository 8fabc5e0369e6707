"""The plots and the report of a study."""
