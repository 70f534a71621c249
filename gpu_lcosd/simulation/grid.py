"""Arguments that hold one value or several, and the decoders that their combinations make."""

import itertools
from collections.abc import Iterable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..channels import Quantizer
from ..codes import Code
from ..errors import InputError
from ..settings import DecoderSettings, check_stop


def several(name: str, value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    values = [value] if isinstance(value, str | bytes) or not isinstance(value, Iterable) else list(value)
    if not values:
        raise InputError(f"{name} must hold at least one value")
    return values


def quantizers(quantize: Any) -> list[Quantizer | None]:
    """One pair of numbers is one quantiser."""
    given = several("quantize", quantize)
    if any(isinstance(each, Real) for each in given) and not isinstance(quantize, Real):
        given = [tuple(given)]
    return list(dict.fromkeys(None if each is None else Quantizer.checked(each) for each in given))


def decoder_grid(
    codes: list[Code], delta: Any, max_list: Any, stop: Any, retries: Any, order: Any, erase_above: Any = None
) -> list[DecoderSettings]:
    """Every distinct combination, checked."""
    # A threshold is kept to the digits that the results file has.
    rules = [
        rule if isinstance(rule, str) else float(f"{check_stop(rule):.7g}") for rule in several("stop", stop)
    ]
    combinations = itertools.product(
        codes,
        several("delta", delta),
        several("max_list", max_list),
        rules,
        several("retries", retries),
        several("erase_above", erase_above),
        several("order", order),
    )
    checked = partial(DecoderSettings.checked, simulating=True)
    return list(dict.fromkeys(itertools.starmap(checked, combinations)))
