"""Codes: the `Code` class, the named families and matrix files."""

from .code import Code
from .families import FAMILIES
from .graph import Graph
from .source import CodeLike, as_code, load_code, save_code

__all__ = ["FAMILIES", "Code", "CodeLike", "Graph", "as_code", "load_code", "save_code"]
