"""Reading and writing matrix files."""

from .reading import read_code
from .request import Request
from .roles import KINDS
from .writing import check_matrix_file, save_code, write_matrices

__all__ = ["KINDS", "Request", "check_matrix_file", "read_code", "save_code", "write_matrices"]
