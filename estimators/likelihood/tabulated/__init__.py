"""The fast path of `exact`: fractional noise with an unknown mean, many series at once."""
