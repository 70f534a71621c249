"""From a matrix file to a code, with the record of how it was read."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ..._util.errors import InputError, about, file_errors, notify
from ...io.arrays import container
from ...io.octave import is_octave_text, octave_variables
from ...io.text import as_text, readable
from ..bits import as_bits
from ..code import Code
from ..gf2 import Bits
from . import roles
from .alist import AS_WRITTEN
from .binary import parse_binary, parse_variables
from .pchk import GEN_MARK, PCHK_MARK, parse_pchk
from .request import Found, Request
from .text import parse_text

MAX_FILE_BYTES = 64 << 20
# These hold parity checks by their nature.
CHECK_LAYOUTS = ("alist", "qc", "pchk", "base matrix", "lists")


def read_code(path: str, request: Request) -> Code:
    with file_errors(path, "read"), open(path, "rb") as file:
        data = b"".join(islice(iter(lambda: file.read(1 << 20), b""), (MAX_FILE_BYTES >> 20) + 1))
    with about(path):
        return _build(readable(path), *_parse(data, request), request)


def _parse(data: bytes, request: Request) -> tuple[Found, str]:
    """The matrix, and any text above it."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"it is over {MAX_FILE_BYTES >> 20} MB, too large for a matrix file")
    if layout := container(data):
        return parse_binary(data, layout, request), ""
    if data.startswith((PCHK_MARK, GEN_MARK)):
        return parse_pchk(data, request), ""
    text = as_text(
        data,
        ", .npy, .npz, .pchk or .mat (v5 to v7); pickles are never loaded,"
        " and MATLAB v4 needs save(..., '-v7')",
    )
    if is_octave_text(text):
        return parse_variables(octave_variables(text), "Octave text", request), ""
    return parse_text(text, request)


def _build(path: str, found: Found, title: str, request: Request) -> Code:
    if request.variable not in (None, found.name):
        raise InputError(f"it has no variables, so none is called {request.variable!r}")
    if request.lift is not None and found.layout in ("pchk", "MatrixMarket"):
        raise InputError(f"a {found.layout} file holds no base matrix; leave out --lift")
    is_generator = _is_generator(path, found, title, request)
    transposed = (
        _is_transposed(path, found, title, is_generator) if request.transposed is None else request.transposed
    )
    matrix = found.matrix.T if transposed else found.matrix
    if found.layout in ("text", "npy", "npz", "mat", "Octave text"):
        roles.refuse_stacked(matrix)
    code = (Code.from_generator if is_generator else Code.from_parity_check)(matrix, Path(path).stem)
    role = plain_role = "a generator matrix" if is_generator else "a parity-check matrix"
    if not is_generator and (stored := _stored_encoder(code, found)):
        if request.stored_encoder:
            code, role = stored[1], f"{role}, with the messages of {stored[0]}"
        elif request.kind is None and request.variable is None:
            notify(
                f"{path} also holds {stored[0]}, which is ignored, and gives the codewords other messages;"
                " --generator, or in Python kind='generator', reads it"
            )
    if (offset := _stored_offset(code, found)) is not None:
        code, role = replace(code, offset=offset), f"{role}, with its offset"
    if found.punctured:
        code = replace(code.puncture(found.punctured), name=code.name)
        role += f", with {len(found.punctured)} bits punctured"
    details = [
        found.layout,
        *([f"variable {found.name}"] if found.name else []),
        *["transposed"] * transposed,
    ]
    origin = f"{path} ({', '.join(details)}), read as {role}"
    is_assumed = not (is_generator or request.kind or _is_said_to_be_h(path, found, title))
    if request.explains and (is_assumed or role != plain_role):
        notify(f"{origin}: n = {code.n}, k = {code.k}{'; if it is G, add --generator' * is_assumed}")
    return replace(code, origin=origin)


def _is_said_to_be_h(path: str, found: Found, title: str) -> bool:
    names = found.name or "", title, Path(path).stem
    return any(layout in found.layout for layout in CHECK_LAYOUTS) or any(map(roles.mentions_checks, names))


def _is_generator(path: str, found: Found, title: str, request: Request) -> bool:
    if request.kind is not None:
        return request.kind == "generator"
    if found.name and (roles.names_a_generator(found.name) or roles.names_checks(found.name)):
        return roles.names_a_generator(found.name)
    if roles.title_names_a_generator(title):
        return True
    roles.note_a_generators_file_name(path)
    return False


def _is_transposed(path: str, found: Found, title: str, is_generator: bool) -> bool:
    if found.layout == "alist" and AS_WRITTEN not in title:
        return roles.is_transposed_alist(found.matrix, path)
    return found.transposed or (is_generator and roles.is_transposed_generator(found.matrix, path))


def _stored_offset(code: Code, found: Found) -> Bits | None:
    """Anything but n bits has that name for another reason, as min-sum's offset does."""
    if found.offset and found.offset.numeric and found.offset.shape in ((code.n,), (1, code.n), (code.n, 1)):
        with suppress(InputError):
            return as_bits(found.offset.load().ravel(), "the offset")
    return None


def _stored_encoder(code: Code, found: Found) -> tuple[str, Code] | None:
    """A variable that is another generator of this code, and the code with it."""
    for name, variable in found.generators.items():
        if variable.shape in ((code.k, code.n), (code.n, code.k)):
            with suppress(InputError):
                generator = variable.load() if variable.shape[0] == code.k else variable.load().T
                if not np.array_equal(generator, code.generator):
                    return name, replace(code, generator=generator)
    return None
