"""The decoders of a simulation: from the argument `decoder`, the codes, and the lists of settings."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import replace
from functools import partial
from typing import Any

from .._util.errors import InputError, several
from .._util.limits import check_sweep
from .._util.user_code import NameInFile, UserFunction, blamed_on, name_of
from ..backends.choice import Program
from ..codes import Code
from ..decoders.decoder import Decoder, settings_of
from ..decoders.function import FunctionDecoder
from ..decoders.interface import DecoderSpec
from ..decoders.mirror import MirrorSearch
from ..decoders.settings import DecoderSettings

DecoderLike = Callable[..., Any] | Decoder | str
Decoders = DecoderLike | Iterable[DecoderLike] | Mapping[str, DecoderLike]
LC_OSD, ML = BUILT_IN = ("lc-osd", "ml")
# The keywords of `simulate` that `DecoderSettings.checked` takes. Each may hold several values.
SETTINGS = ("delta", "max_list", "stop", "erase_above", "order", "effort", "ranks")


def make_decoders(
    codes: list[Code],
    decoders: Decoders | None,
    ml: bool,
    program: Program,
    settings: Mapping[str, Any],
    crossed_with: Mapping[str, Sized],
) -> list[DecoderSpec]:
    """Every distinct combination, checked. `crossed_with` has the other lists of the sweep."""
    entries = [] if decoders is None and ml else _entries(LC_OSD if decoders is None else decoders)
    built_in = {entry for _, entry in entries if isinstance(entry, str)}
    entries += [(None, ML)] * (ml and ML not in built_in)
    given = {name: settings.get(name) for name in SETTINGS}
    lists = {
        name: several(name, value)
        for name, value in given.items()
        if value is not None and value is not False
    }
    check_sweep({"codes": codes, "decoders": entries, **lists, **crossed_with})
    unused = [] if LC_OSD in built_in else [name for name, values in lists.items() if values != [None]]
    if unused := unused + ["backend"] * (not (program.is_kernels or built_in or ml)):
        raise InputError(
            f"{unused[0]} is a setting of LC-OSD, and none of the decoders takes it"
            f"{' (ml needs none)' * ml}; add {LC_OSD} to the decoders, or leave {unused[0]} out"
        )
    combinations = [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]
    specs: list[DecoderSpec] = []
    for code, (name, entry) in itertools.product(codes, entries):
        made: list[DecoderSpec]
        if not isinstance(entry, str):
            made = [_given_spec(code, name or "", entry)]
        elif entry == ML:
            made = [MirrorSearch.of(code, program)]
        else:
            made = [DecoderSettings.checked(code, program, **each, simulating=True) for each in combinations]
        specs += [replace(spec, name=name) if name else spec for spec in made]
    return list({spec.key: spec for spec in specs}.values())


def _entries(decoders: Decoders) -> list[tuple[str | None, Any]]:
    """Each with its name, or with None if it keeps its own."""
    if isinstance(decoders, Mapping):
        for name in several("decoder", list(decoders)):
            if not (isinstance(name, str) and name.isprintable() and name and name == name.strip()):
                raise InputError(
                    f"a decoder's name must be one line of text, with no space around it, got {name!r}"
                )
        return [(name, _checked(entry)) for name, entry in decoders.items()]
    # A model of PyTorch can be both called and iterated over.
    given = [
        _checked(entry) for entry in ([decoders] if callable(decoders) else several("decoder", decoders))
    ]
    names = [
        entry.name if isinstance(entry, NameInFile) else name_of(entry) if callable(entry) else None
        for entry in given
    ]
    uses = Counter(names)
    names = [
        f"{entry.path.stem}:{name}" if isinstance(entry, NameInFile) and uses[name] > 1 else name
        for name, entry in zip(names, given, strict=True)
    ]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(
            f"two decoders are named {repeated[0]!r}; rename one, or in Python name them in a dict"
        )
    return list(zip(names, given, strict=True))


def _checked(entry: Any) -> Any:
    """Text stays only for a built-in decoder."""
    if isinstance(entry, str) and entry.lower() in BUILT_IN:
        return entry.lower()
    if isinstance(entry, str) and (":" in entry or entry.endswith(".py")):
        return NameInFile.read(entry, "decoder")
    if not (callable(entry) or isinstance(entry, Decoder)):
        raise InputError(
            f"a decoder must be {', '.join(BUILT_IN)}, FILE.py:NAME, or in Python a function or a Decoder;"
            f" got {entry!r:.60}"
        )
    return entry


def _given_spec(code: Code, name: str, entry: Any) -> DecoderSpec:
    if isinstance(entry, NameInFile):
        function = UserFunction("decoder", name, partial(_made_for, entry, code))
    else:
        function = UserFunction.of("decoder", name, entry)
    made = function.function
    if not isinstance(made, Decoder):
        return FunctionDecoder(code, function, name=name)
    spec = settings_of(made)
    if spec.code.encoder_fingerprint != code.encoder_fingerprint:
        raise InputError(
            f"the decoder {name or spec.name!r} was made for {spec.code.name}, whose generator or offset is"
            f" not that of the simulated {code.name}"
        )
    return replace(spec, code=code)


def _made_for(maker: NameInFile, code: Code) -> Any:
    make, call = maker.function(), f"{maker.name}(code) in {maker.path.name}"
    with blamed_on(f"{call}, which must return the function that decodes,"):
        made = make(code)
    if not (callable(made) or isinstance(made, Decoder)):
        raise InputError(
            f"{call} must return a function of the LLRs, or a Decoder; got {type(made).__name__}"
        )
    return made
