"""The manual. It works offline: KaTeX is copied into the site and writes MathML, which needs no fonts."""

import symrisk

project = "symrisk"
author = "The symrisk developers"
release = symrisk.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinxcontrib.bibtex", "sphinxcontrib.katex"]
exclude_patterns = ["_build", "examples"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
bibtex_bibfiles = ["references.bib"]

autodoc_member_order = "bysource"
autodoc_typehints = "none"

katex_css_path = "manual.css"
katex_options = "{output: 'mathml'}"

html_theme = "furo"
html_title = "symrisk"
html_static_path = ["_static"]
html_show_copyright = False
