"""Tables that are derived from a study's summary and rows, for the terminal and the report."""
