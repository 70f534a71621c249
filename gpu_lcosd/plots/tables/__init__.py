"""Other people's curves. What is certain is drawn, and the rest is refused with the flag that settles it."""

import logging
from collections import defaultdict
from dataclasses import replace

from ...channels import Awgn, Bsc, describe_channel
from ...errors import InputError, notify
from ..curve import Curve, literal
from . import aff3ct
from .blocks import blocks_in
from .columns import Columns, items_of
from .layout import placed
from .parting import parted
from .selection import NotWanted, Wanted, chosen_headings, series_of
from .series import Entry, Series

__all__ = ["Columns", "Wanted", "items_of", "table_curves"]

LONGEST_CAPTION = 60
log = logging.getLogger(__name__)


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
            headings = chosen_headings(block, wanted)
            if headings.given and first_headings not in (None, headings.written):
                raise NotWanted("its columns are not those of the first")
            all_series = series_of(block, headings, wanted, channel)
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
