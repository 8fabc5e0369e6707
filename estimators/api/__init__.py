"""The functions that users call to fit series, and the results that they get back."""
