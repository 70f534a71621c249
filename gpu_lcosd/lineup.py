"""The decoders of a simulation: from the argument `decoder`, the codes, and the lists of settings."""

import inspect
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import replace
from functools import partial
from typing import Any

from .arguments import several
from .codes import Code
from .decoder import Decoder, spec_of
from .decoders import DECODERS, DEFAULT_DECODER, ML_DECODER, DecoderSpec
from .decoders.function import FunctionDecoder
from .errors import InputError
from .limits import check_sweep
from .user_code import NameInFile, UserFunction, blamed_on, name_of

DecoderLike = Callable[..., Any] | Decoder | DecoderSpec | str
Decoders = DecoderLike | Iterable[DecoderLike] | Mapping[str, DecoderLike]


def line_up(
    codes: list[Code],
    decoders: Decoders | None,
    settings: Mapping[str, Any],
    crossed_with: Mapping[str, Sized],
    ml: bool = False,
) -> list[DecoderSpec]:
    """Every distinct combination, checked.

    Args:
        codes: Each decoder is made for each of them.
        decoders: As `simulate` takes them.
        settings: One value or several of each, for the built-in decoders; None for one that was left out.
        crossed_with: The other lists of the sweep.
        ml: Whether to add the decoder that stands for ML decoding, or with no `decoders` to take only that.
    """
    entries = [] if decoders is None and ml else _entries(DEFAULT_DECODER if decoders is None else decoders)
    if ml and not any(_is_built_in(entry) and entry.lower() == ML_DECODER for _, entry in entries):
        entries.append((None, ML_DECODER))
    lists = {name: several(name, value) for name, value in settings.items()}
    check_sweep({"codes": codes, "decoders": entries, **lists, **crossed_with})
    taken = {name for _, entry in entries if _is_built_in(entry) for name in _settings_of(entry)}
    if unused := [name for name, values in lists.items() if values != [None] and name not in taken]:
        raise InputError(
            f"{unused[0]} is a setting of LC-OSD, and none of the decoders takes it"
            f"{' (ml chooses its own)' * ml}; add {DEFAULT_DECODER} to the decoders, or leave {unused[0]} out"
        )
    specs = (spec for code in codes for name, entry in entries for spec in _specs(code, name, entry, lists))
    return list({spec.key: spec for spec in specs}.values())


def _is_built_in(entry: Any) -> bool:
    return isinstance(entry, str) and entry.lower() in DECODERS


def _settings_of(name: str) -> list[str]:
    return list(inspect.signature(DECODERS[name.lower()]).parameters)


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
    if isinstance(entry, str) and not _is_built_in(entry) and (":" in entry or entry.endswith(".py")):
        return NameInFile.read(entry, "decoder")
    if not (_is_built_in(entry) or callable(entry) or isinstance(entry, Decoder | DecoderSpec)):
        raise InputError(
            f"a decoder must be {', '.join(DECODERS)}, FILE.py:NAME, or in Python a function or a Decoder;"
            f" got {entry!r:.60}"
        )
    return entry


def _specs(code: Code, name: str | None, entry: Any, lists: Mapping[str, list[Any]]) -> list[DecoderSpec]:
    if _is_built_in(entry):
        own = {setting: values for setting, values in lists.items() if setting in _settings_of(entry)}
        combinations = (dict(zip(own, values, strict=True)) for values in itertools.product(*own.values()))
        specs = [DECODERS[entry.lower()](code, **combination) for combination in combinations]
    else:
        specs = [_given_spec(code, name or "", entry)]
    return [replace(spec, name=name) if name else spec for spec in specs]


def _given_spec(code: Code, name: str, entry: Any) -> DecoderSpec:
    if isinstance(entry, NameInFile):
        function = UserFunction("decoder", name, partial(_made_for, entry, code))
    else:
        function = UserFunction.of("decoder", name, entry)
    made = function.function
    if not isinstance(made, Decoder | DecoderSpec):
        return FunctionDecoder(code, function, name=name)
    spec = spec_of(made) if isinstance(made, Decoder) else made
    if spec.code.encoder_fingerprint != code.encoder_fingerprint:
        raise InputError(
            f"the decoder {name or spec.name!r} was made for {spec.code.name}, whose generator is not that of"
            f" the simulated {code.name}"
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
