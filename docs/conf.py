"""Sphinx's settings. `make docs` builds the site, and fails on any link that leads nowhere."""

import re
from importlib.metadata import version as installed_version

import typer
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from gpu_lcosd.cli import app as commands

project, release = "gpu-lcosd", installed_version("gpu-lcosd")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False
myst_enable_extensions, myst_heading_anchors = ["deflist"], 3
default_role = "code"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
napoleon_use_ivar = True


class CommandHelp(SphinxDirective):
    """A section for each command, with its --help."""

    def run(self) -> list[nodes.Node]:
        pages = []
        for name, command in typer.main.get_command(commands).commands.items():
            context = command.context_class(command, info_name=f"lcosd {name}", terminal_width=100)
            pages.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
        return self.parse_text_to_nodes("\n".join(pages), allow_section_headings=True)


def show_signs_as_they_are(
    app: Sphinx, kind: str, name: str, target: object, _: object, lines: list[str]
) -> None:
    """The docstrings are plain text, in which |LLR| is no substitution."""
    lines[:] = [re.sub(r"\|(\w+)\|", r"\\|\1\\|", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.add_directive("lcosd-help", CommandHelp)
    app.connect("autodoc-process-docstring", show_signs_as_they_are)
