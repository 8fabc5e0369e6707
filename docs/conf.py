"""Sphinx's settings for ``make docs``. The build uses no network."""

from importlib.metadata import version as installed_version

project = "arfima-sim"
release = installed_version(project)
copyright = "the arfima-sim developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]

myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]

# The docstrings give each type in words, and write a parameter's name between single backticks.
autodoc_typehints = "none"
default_role = "literal"
numpydoc_class_members_toctree = False
numpydoc_show_class_members = False

html_theme = "furo"
html_title = project
html_show_sourcelink = False
