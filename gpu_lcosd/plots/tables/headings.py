"""What a column holds, by its heading: a known name as a whole, or a known rate and then any label."""

import re
from typing import NamedTuple

AXES = {"ebn0": "Eb/N0", "esn0": "Es/N0", "crossover": "crossover probability"}
_WORD = "(frame|block|word|codeword|packet)"
_NUMBER_OF = "(total)?((num|number|no|nb|nr|n)(of)?)?"
# Each is matched against all of a heading's letters and digits, and gives its kind and what it is of.
_KNOWN = {
    "ebn[0o]s?(in)?(db)?": ("axis", "ebn0"),
    "esn[0o]s?(in)?(db)?": ("axis", "esn0"),
    "ebn[0o]lin(ear)?": ("axis", "ebn0", "linear"),
    "esn[0o]lin(ear)?": ("axis", "esn0", "linear"),
    "ep|crossover(p|prob|probability)?": ("axis", "crossover"),  # EP is AFF3CT's heading
    f"{_NUMBER_OF}(fra|({_WORD}|trial)(s|count))": ("count", "frames"),
    f"{_NUMBER_OF}(fe|{_WORD}?(errors|errorcount))": ("count", "errors"),
    "label|name|series|curve|scheme|code|decoder|algorithm|method": ("name", ""),
    "channel|quantize|modulation|n|k": ("parameter", ""),
    "metric": ("metric", ""),
    "value": ("value", ""),
    "trusted": ("trusted", ""),
    f"{_NUMBER_OF}(be|bits|biterrors)|simthr(mbs)?|etrt|throughput|status": ("other", ""),
    "(run|elapsed)?(time|seconds)(s|sec)?": ("other", ""),
}
_RATE = re.compile(
    rf"\W*(?P<rate>(?i:fer|bler|wer|cer|ber|({_WORD}|bit)[ _-]?error[ _-]?(rate|ratio|probability))|PER|per$)"
    r"(?![^\W_])(?P<label>.*)"
)
_PERCENT = re.compile(r"(?i)\W*(in )?(%|percent)\W*")
_END = re.compile(
    r"(?i)(?P<label>.*?)[\W_]*(ci[\W_]*)?(?<![^\W_])((?P<low>low|lower|lo|min)|high|upper|hi|max)\W*"
)
_ABOUT_A_RATE = re.compile(
    r"(?i)[\W_]*(std|stderr|stdev|sigma|se|ci|var|variance|target|gain|ratio|diff|gap)\W*"
)


class Heading(NamedTuple):
    kind: (
        str  # as in _KNOWN; or "rate", or "low" or "high" for an end of its interval; or "" if it is unknown
    )
    of: str = ""  # which axis, rate or count
    unit: str = ""  # "linear" or "%"
    label: str = ""  # what follows a rate


def letters(text: str) -> str:
    return re.sub(r"mathrm|text|\W|_", "", text.lower().replace("\N{SUBSCRIPT ZERO}", "0"))


def heading_of(text: str) -> Heading:
    for pattern, meaning in _KNOWN.items():
        if re.fullmatch(pattern, letters(text)):
            return Heading(*meaning)
    if not (parts := _RATE.fullmatch(text)) or _ABOUT_A_RATE.fullmatch(parts["label"]):
        return Heading("")
    rate, label = "ber" if parts["rate"].lower().startswith(("ber", "bit")) else "fer", parts["label"]
    if _PERCENT.fullmatch(label):
        return Heading("rate", rate, "%")
    if end := _END.fullmatch(label):
        return Heading("low" if end["low"] else "high", rate, label=_bare(end["label"]))
    return Heading("rate", rate, label=_bare(label))


def headings_of(texts: list[str]) -> list[Heading]:
    """An end of an interval needs a rate of that very label, so "FER sum-max" alone is a rate."""
    headings = list(map(heading_of, texts))
    for index, (kind, rate, _, label) in enumerate(headings):
        if kind in ("low", "high") and label and Heading("rate", rate, label=label) not in headings:
            headings[index] = Heading("rate", rate, label=_bare(_RATE.sub(r"\g<label>", texts[index])))
    return headings


def _bare(label: str) -> str:
    label = label.strip(" _-:,")
    return label[1:-1] if re.fullmatch(r"\([^()]*\)", label) else label
