"""The work of ``sim fit``: a request, its fits, their tables, and how they are shown."""
