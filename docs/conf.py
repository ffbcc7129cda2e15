"""The site: sphinx-build -W docs build/site"""

import re

import lfhtc_solver

project = "lfhtc-solver"
release = lfhtc_solver.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
# Model files have no lexer, and are shown as plain text.
suppress_warnings = ["misc.highlighting_failure"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"member-order": "bysource"}


def _skip_bare_fields(app, what, name, member, skip, options):
    """A named tuple's fields are described in its class, and have no text of their own."""
    return skip or (member.__doc__ or "").startswith("Alias for field number")


def _show_file_names(app, page, source):
    """Turn the name in a fence such as ```text survey.lav into a caption. Markdown hides it."""
    source[0] = re.sub(r"(?m)^```(\w+) (\S+)$", r"```{code-block} \1\n:caption: \2", source[0])


def setup(app):
    app.connect("source-read", _show_file_names)
    app.connect("autodoc-skip-member", _skip_bare_fields)
