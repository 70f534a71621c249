"""The columns of one table that a plot wants, or the reason that it has none."""

import re
from dataclasses import dataclass

from ...channels import Bsc
from ...errors import InputError
from ..metrics import METRICS
from .blocks import Block, header_cells
from .columns import listed, with_users_headings
from .headings import Headings, letters
from .layout import headings_of, width_of
from .series import Series

AXIS_NAMES = {"ebn0": "Eb/N0", "esn0": "Es/N0", "crossover": "crossover probability"}
AXIS_FLAGS = {
    "ebn0": "without --esn0 and --crossover",
    "esn0": "with --esn0",
    "crossover": "with --crossover",
}


@dataclass(frozen=True)
class Wanted:
    axis: str  # a key of AXIS_NAMES
    metric: str
    columns: list[str] | None = None


class NotWanted(InputError):
    """A table holds something else, so a plot may go on with the file's other tables."""


def chosen_headings(block: Block, wanted: Wanted) -> Headings:
    written = headings_of(block)
    if wanted.columns is not None:
        written, width = written or [], width_of(block)
        # A header that lacks a heading does not say which one it lacks.
        written = written if len(written) >= width or block.separator == "|" else [""] * width
        try:
            return with_users_headings(written, wanted.columns, wanted.axis, wanted.metric)
        except InputError as error:
            raise NotWanted(str(error)) from None
    if written is None:
        cells = header_cells(block.header.text, block.separator)[-1]
        raise (InputError if Headings(cells).describe_curves else NotWanted)(
            f"the header on line {block.header.number} has more words than the rows have cells"
            f" ({', '.join(filter(None, cells))[:200]}); choose columns by number, with --columns X,RATE"
        )
    return Headings(written)


def series_of(block: Block, headings: Headings, wanted: Wanted, channel: str) -> list[Series]:
    axes, rates = headings.axes(wanted.axis), headings.rates(wanted.metric)
    if headings.is_ours and not rates:
        rates = headings.named(METRICS[wanted.metric].column.replace("_", " "))
    if not axes or not rates:
        raise NotWanted(_what_is_missing(headings, wanted, channel))
    if wanted.axis == "crossover" and channel not in ("", Bsc.name):
        raise NotWanted(f"its channel is {channel}, which has no crossover probability")
    is_piped = block.separator == "|"  # AFF3CT marks a row after its last column
    return [
        Series(headings, _axis_of(rate, axes, headings), rate, wanted.metric, len(rates) == 1, is_piped)
        for rate in rates
    ]


def _axis_of(rate: int, axes: list[int], headings: Headings) -> int:
    """Where curves stand side by side, each rate goes with the nearest axis to its left."""
    nearest = max((axis for axis in axes if axis < rate), default=axes[0])
    start = max((other for other in headings.all_rates if other < nearest), default=-1)
    rivals = [axis for axis in axes if start < axis <= nearest]
    plain = [a for a in rivals if re.fullmatch("e[bs]n[0o](in)?(db)?", letters(headings.meanings[a]))]
    if len(rivals) > 1 and not plain:
        raise InputError(
            f"several columns could be the x axis, so choose one with --columns; {listed(headings.written)}"
        )
    return plain[-1] if plain else nearest


def _what_is_missing(headings: Headings, wanted: Wanted, channel: str) -> str:
    columns, choose = listed(headings.written), "choose columns by number, with --columns X,RATE"
    if not any(headings.meanings):
        return f"{columns}; add a header line, or {choose}"
    if not headings.axes(wanted.axis):
        lack = f"it has no {AXIS_NAMES[wanted.axis]} column"
        for kind, flag in AXIS_FLAGS.items():
            if others := headings.axes(kind):
                run = f" of its {channel.upper()} run" if channel else ""
                return f"{lack}; plot against the column {headings.shown(others[0])}{run} {flag}"
        for number, heading in enumerate(headings.meanings, start=1):
            if "snr" in heading.lower():
                choose = f"SNR could mean either Eb/N0 or Es/N0: say which, as in --columns ebn0={number}"
        return f"{lack}; {columns}; {choose}"
    other = "ber" if wanted.metric == "fer" else "fer"
    remedy = f"draw its {other.upper()} with --metric {other}" if headings.rates(other) else choose
    return f"it has no {wanted.metric.upper()} column; {columns}; {remedy}"
