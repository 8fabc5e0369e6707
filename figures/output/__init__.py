"""Writing files, text tables, LaTeX and HTML pages."""
