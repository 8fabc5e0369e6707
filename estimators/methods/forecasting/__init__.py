"""The usual rivals of a long-memory forecast. They estimate no d."""
