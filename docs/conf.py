"""Sphinx builds the manual into a site: python -m sphinx -E -W docs site"""

import importlib
import inspect
import pkgutil

from pygments.lexers.shell import BashLexer
from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

import mse

project = "mse"
release = mse.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
source_suffix = {".md": "markdown", ".rst": "restructuredtext"}
smartquotes_action = "D"  # Dashes only: the docstrings quote values that are typed as they are.
myst_heading_anchors = 3

autodoc_typehints = "none"  # The docstrings give the types.
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"  # It uses the reader's own fonts, and loads nothing from other hosts.
html_title = f"mse {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False

lexers["csv"] = TextLexer()
lexers["console"] = BashLexer()  # The manual's commands have no prompt.

BIOLOGY = [f"mse.biology.{each.name}" for each in pkgutil.iter_modules(mse.biology.__path__)]
#: Each page of the API reference, with its modules.
REFERENCE = {
    "reference/mse": ["mse"],
    "reference/figures": ["mse.figures"],
    "reference/biology": ["mse.biology", *(name for name in BIOLOGY if "._" not in name)],
    "reference/toolkit": ["mse.toolkit", "mse.toolkit.plots"],
}


def entries(module_name):
    """The directives that document a module's public functions and classes."""
    module = importlib.import_module(module_name)
    names = set(module.__all__)
    if module is mse:
        names.add("list")
    yield f".. automodule:: {module_name}"
    for name in sorted(names, key=str.lower):
        member = getattr(module, name)
        if inspect.isfunction(member):
            yield f".. autofunction:: {module_name}.{name}"
        elif inspect.isclass(member) and member.__module__.startswith("mse."):
            yield f".. autoclass:: {module_name}.{name}\n   :members:"


def add_reference(app, page, source):
    """Fill in a page of the reference from ``__all__``, so that no public name is missed."""
    modules = REFERENCE.get(page, [])
    for name in modules:
        if len(modules) > 1:
            source[0] += f"\n{name}\n{'-' * len(name)}\n"
        source[0] += "\n" + "\n\n".join(entries(name)) + "\n"


def setup(app):
    app.connect("source-read", add_reference)
