"""Array types, checks of arrays, compilation, lazy imports and spelling suggestions."""
