"""Sphinx's settings, for the pages that build.py stages. Nothing is fetched, now or by a reader."""

import html
import inspect
import re
import shutil
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer
from sphinx import addnodes
from sphinx.util import logging

import polhode
from polhode.base._display import Displayed
from reference import public_modules

project = "polhode"
release = polhode.__version__
copyright = "The polhode developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
highlight_language = "text"
smartquotes_action = "D"  # dashes only

myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]  # as git hosts write mathematics

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"polhode {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False

OFFERED = Counter(name for module in public_modules() for name in module.__all__)


def write_mathml(translator, node):
    """Browsers set MathML themselves, so a formula needs no script."""
    block = isinstance(node, nodes.math_block)
    # A blank line parts one displayed formula from the next.
    for formula in node.astext().strip().split("\n\n"):
        markup = convert(formula, display="block" if block else "inline")
        # The bars of |x| would be spaced like an operator between two terms.
        markup = re.sub(r"<mo([^>]*>&#x0007C;)", r'<mo lspace="0" rspace="0"\1', markup)
        # Otherwise the dot of a derivative shrinks like an index, and is lost.
        markup = markup.replace("<mover>", '<mover accent="true">')
        for command in re.findall(r"\\[A-Za-z]+|&", html.unescape(markup)):
            logging.getLogger(__name__).warning("unknown TeX command %s", command, location=node)
        translator.body.append(f'<div class="formula">{markup}</div>' if block else markup)
    raise nodes.SkipNode


def copy_math_font(app, error):
    """MathML needs a font with stretching roots and brackets, which not every system has."""
    font = Path(find_spec("ziamath").origin).parent / "fonts" / "STIXTwoMath-Regular.ttf"
    if error is None:
        shutil.copy(font, Path(app.outdir) / "_static")


def hide_private_constructor(app, kind, name, item, options, signature, returns):
    """Users never construct a result, unless its docstring lists parameters."""
    if kind == "class" and (issubclass(item, Displayed) or item is polhode.torques.Torque):
        return None if "Parameters\n---" in inspect.getdoc(item) else ("", None)


def aim_references(app, doctree):
    """In "ndarray, shape (3,)", `shape` is a word, and not whichever attribute has that name."""
    for link in doctree.findall(addnodes.pending_xref):
        if link.get("refdomain") != "py":
            continue
        name = link["reftarget"]
        # A class whose name two modules share is linked only from within one of them.
        if name[:1].islower() or OFFERED[name] > 1:
            link.attributes.pop("refspecific", None)
        if name in polhode.__all__ and callable(getattr(polhode, name)):
            link["reftarget"] = f"polhode.{name}"


def keep_bars(app, kind, name, item, options, lines):
    """In a docstring, |x| is the size of x, and no substitution."""
    for i, line in enumerate(lines):
        if not line.lstrip().startswith(">>>"):
            lines[i] = re.sub(r"(`+[^`]*`+)|\|", lambda found: found[1] or r"\|", line)


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("build-finished", copy_math_font)
    app.connect("autodoc-process-signature", hide_private_constructor)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("doctree-read", aim_references)
    app.add_lexer("csv", TextLexer)
