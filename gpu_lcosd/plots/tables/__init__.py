"""Other people's curves. What is certain is drawn, and the rest is refused with the flag that settles it."""

import logging
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from ...channels import Awgn, Bsc, describe_channel
from ...errors import InputError, notify
from ..curve import Curve, literal
from ..metrics import METRICS
from . import aff3ct
from .blocks import Block, blocks_in, header_cells
from .columns import Columns, items_of, listed, with_users_headings
from .headings import Headings, letters
from .layout import headings_of, placed, width_of
from .parting import parted
from .series import Entry, Series

__all__ = ["Columns", "Wanted", "items_of", "table_curves"]

AXIS_NAMES = {"ebn0": "Eb/N0", "esn0": "Es/N0", "crossover": "crossover probability"}
AXIS_FLAGS = {
    "ebn0": "without --esn0 and --crossover",
    "esn0": "with --esn0",
    "crossover": "with --crossover",
}
LONGEST_CAPTION = 60
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Wanted:
    axis: str  # a key of AXIS_NAMES
    metric: str
    columns: list[str] | None = None


class NotWanted(InputError):
    """A table holds something else, so a plot may go on with the file's other tables."""


def table_curves(text: str, path: str, name: str, wanted: Wanted) -> list[Curve]:
    """`name` labels a curve that the table does not name."""
    if not (blocks := blocks_in(text.replace("\N{NO-BREAK SPACE}", " "))):
        raise InputError("it is no results file, and has no table of numbers")
    found, taken, passed_over, title, channel = [], [], [], "", ""
    first_headings = None
    for block in blocks:
        above = [line.text for line in block.above]
        title, channel = aff3ct.title_in(above) or title, aff3ct.channel_in(above) or channel
        try:
            headings = _headings(block, wanted)
            if headings.given and first_headings not in (None, headings.written):
                raise NotWanted("its columns are not those of the first")
            all_series = _series_of(block, headings, wanted, channel)
        except NotWanted as error:
            passed_over.append((block, error))
            continue
        first_headings, rows = headings.written, placed(block)
        for series in all_series:
            taken.append(f"{headings.shown(series.rate)} against {headings.shown(series.axis)}")
            own_name = "" if series.is_alone else headings.series_name(series.rate)
            for names, entries in parted(series, series.entries(rows)):
                label = ", ".join(filter(None, [title, *names, own_name]))
                context = " ".join([name, label, *above, series.headings.written[series.rate]])
                found.append((_curve(series, entries, label, channel, context), _caption(entries[0])))
    if not taken:
        raise passed_over[0][1]
    if not found:
        raise InputError(f"it has no {wanted.metric} values above 0 to draw")
    for block, reason in passed_over:
        notify(f"{path}: the table from line {block.header.number} on is passed over: {reason}")
    log.info("%s: drew %s", path, ", and ".join(dict.fromkeys(taken)))
    return _labelled(found, name)


def _headings(block: Block, wanted: Wanted) -> Headings:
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


def _series_of(block: Block, headings: Headings, wanted: Wanted, channel: str) -> list[Series]:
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


def _curve(series: Series, entries: list[Entry], label: str, channel: str, context: str) -> Curve:
    by_place = {entry.mark.db: entry.mark for entry in entries}
    marks = [by_place[place] for place in sorted(by_place, reverse=series.is_against_crossover)]
    n, k, own_channel, quantize = (
        entries[0].cell(next(iter(series.headings.named(name)), None))
        for name in ("n", "k", "channel", "quantize")
    )
    size = (int(n), int(k)) if n.isdecimal() and k.isdecimal() and 0 < int(k) <= int(n) else None
    channel = own_channel.lower() or channel or (Bsc.name if series.is_against_crossover else Awgn.name)
    context = " ".join([context, entries[0].row.line.text, _caption(entries[0])])
    return Curve(label, marks, size, describe_channel(channel, quantize), context=context)


def _caption(entry: Entry) -> str:
    return entry.row.caption.text.strip('#%/*=-:;,|"\t ') if entry.row.caption else ""


def _labelled(found: list[tuple[Curve, str]], name: str) -> list[Curve]:
    """Curves that would share a label take the lines of text above them, or else numbers."""
    namesakes = defaultdict(list)
    for curve, caption in found:
        namesakes[curve.label].append(caption)
    curves = []
    for number, (curve, caption) in enumerate(found, start=1):
        label, captions = curve.label or name, namesakes[curve.label]
        are_names = len({each for each in captions if 0 < len(each) <= LONGEST_CAPTION}) == len(captions)
        if len(captions) > 1:
            label = ", ".join(filter(None, [curve.label, caption])) if are_names else f"{label} ({number})"
        curves.append(replace(curve, label=literal(label)))
    return curves
