"""Sphinx's settings for the site, which `make docs` builds.

The navigation follows the README's list of pages, and the API reference follows `__all__`.
"""

import inspect
import re
import runpy
from pathlib import Path

DOCS = Path(__file__).parent
public = runpy.run_path(str(DOCS / "public_names.py"))

project = html_title = "ai-economist-env"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
myst_heading_anchors = 4
myst_update_mathjax = False
nb_execution_mode = "off"  # the tests run the notebooks

default_role = "code"
add_module_names = False
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False
napoleon_numpy_docstring = False
napoleon_use_ivar = True
suppress_warnings = ["ref.python"]  # a type's name that two modules use, such as SteadyState


def api_page(module, homes):
    """One module's page. A name that is exported twice is described at its home."""
    lines = [module.__name__, "=" * len(module.__name__), "", f".. automodule:: {module.__name__}"]
    for name, home in homes.items():
        thing = getattr(module, name)
        if home is not module:
            entry = f"`{name}` is :py:obj:`{home.__name__}.{name}`."
        elif inspect.isclass(thing):
            entry = f".. autoclass:: {name}\n   :members:\n   :undoc-members:"
            entry += "\n   :exclude-members: model_config, model_post_init"
        elif public["is_definition"](thing):
            entry = f".. autofunction:: {name}"
        else:
            entry = f".. py:data:: {name}\n\n   ``{' '.join(repr(thing).split())}``"
        lines += ["", entry]
    return "\n".join(lines) + "\n"


def write_api(app):
    folder = Path(app.srcdir) / "api"
    folder.mkdir(exist_ok=True)
    for page in folder.glob("*.rst"):
        page.unlink()
    for package in public["PACKAGES"]:
        for module, homes in public["exports"](package).items():
            (folder / f"{module.__name__}.rst").write_text(api_page(module, homes), "utf-8")


def toctree(option, entries):
    return "\n".join(["", "```{toctree}", *option, "", *entries, "```", ""])


def add_navigation(app, name, source):
    if name == "index":
        readme = (DOCS.parent / "README.md").read_text("utf-8")
        for group in readme.partition("\n## Docs\n")[2].split("\n### ")[1:]:
            pages = re.findall(r"^\| \[(.+?)\]\(docs/(.+?)\)", group, re.MULTILINE)
            caption = f":caption: {group.splitlines()[0]}"
            source[0] += toctree([":hidden:", caption], [f"{a} <{b}>" for a, b in pages])
    elif name == "api":
        globs = [f"api/{package}*" for package in public["PACKAGES"]]
        source[0] += toctree([":glob:", ":maxdepth: 2"], globs)


def allow_suffixes(app, what, name, thing, options, lines):
    """Docstrings write "`Seat`s", where reStructuredText needs a break after the backtick."""
    lines[:] = [
        re.sub(r"(`[^`]+`)(\w?)", lambda m: m[1] + (m[2] and f"\\ {m[2]}"), line) for line in lines
    ]


def keep_colons(app, what, name, thing, options, lines):
    """Napoleon takes an attribute's text before its first colon for a type, so give it none."""
    if what in ("attribute", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app):
    app.connect("builder-inited", write_api)
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", allow_suffixes)
    app.connect("autodoc-process-docstring", keep_colons, priority=100)
