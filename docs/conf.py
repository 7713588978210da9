"""The settings of Sphinx, which `make docs` runs."""

import sys
from pathlib import Path

import vem

sys.path.insert(0, str(Path(__file__).parent / "tools"))

project = "vem"
release = vem.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "mathml",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# Quotes stay straight, since many of them are those of a study file.
smartquotes_action = "D"

# Docstrings put code in single backticks, as the pages do.
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = True
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "The vem manual"
html_math_renderer = "mathml"
html_static_path = ["style"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False
copybutton_exclude = ".linenos, .gp, .go"
