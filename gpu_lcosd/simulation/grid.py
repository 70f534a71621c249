"""Arguments that hold one value or several, and the decoders that their combinations make."""

import itertools
from collections.abc import Iterable, Mapping, Sized
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..channels import Quantizer
from ..codes import Code
from ..errors import InputError
from ..limits import MAX_SWEEP, check_sweep
from ..settings import DecoderSettings, check_stop


def several(name: str, value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.flat[: MAX_SWEEP + 1].tolist()
    is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    values = [value] if is_one else list(itertools.islice(value, MAX_SWEEP + 1))
    if not values:
        raise InputError(f"{name} must hold at least one value")
    if len(values) > MAX_SWEEP:
        raise InputError(f"{name} must hold at most {MAX_SWEEP:,} values")
    return values


def quantizers(quantize: Any) -> list[Quantizer | None]:
    """One pair of numbers is one quantiser."""
    given = several("quantize", quantize)
    if any(isinstance(each, Real) for each in given) and not isinstance(quantize, Real):
        given = [tuple(given)]
    return list(dict.fromkeys(None if each is None else Quantizer.checked(each) for each in given))


def decoder_grid(
    codes: list[Code],
    crossed_with: Mapping[str, Sized],
    delta: Any,
    max_list: Any,
    stop: Any,
    retries: Any,
    order: Any,
    erase_above: Any = None,
) -> list[DecoderSettings]:
    """Every distinct combination, checked. `crossed_with` has the other lists of the sweep."""
    lists = {
        "codes": codes,
        "delta": several("delta", delta),
        "max_list": several("max_list", max_list),
        "stop": several("stop", stop),
        "retries": several("retries", retries),
        "erase_above": several("erase_above", erase_above),
        "order": several("order", order),
    }
    check_sweep({**lists, **crossed_with})
    # A threshold is kept to the digits that the results file has.
    lists["stop"] = [
        rule if isinstance(rule, str) else float(f"{check_stop(rule):.7g}") for rule in lists["stop"]
    ]
    checked = partial(DecoderSettings.checked, simulating=True)
    return list(dict.fromkeys(itertools.starmap(checked, itertools.product(*lists.values()))))
