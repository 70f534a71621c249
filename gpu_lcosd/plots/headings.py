"""What the columns of anyone's table hold, by their headings."""

import re
from dataclasses import dataclass

_AXES = {"ebn0": re.compile("ebn[0o]"), "esn0": re.compile("esn[0o]")}
_RATES = {
    "fer": re.compile(
        r"\b(fer|bler|wer|cer|(frame|block|word|codeword|packet) error (rate|ratio|probability))\b"
    ),
    "ber": re.compile(r"\b(ber|bit error (rate|ratio|probability))\b"),
}
_LOW, _HIGH = re.compile(r"\b(low|lower|lo|min)$"), re.compile(r"\b(high|upper|hi|max)$")
# Words that make a column something about the rate, and not the rate.
_ABOUT_A_RATE = re.compile(
    r"\b(std|stderr|stdev|sigma|se|ci|var|variance|target|count|errors|log|log10)\b|\b[bfl]+er error$"
)
_OTHERS = {
    "frames": ("frames", "fra", "num blocks", "blocks"),
    "errors": ("frame errors", "fe", "block errors"),
    "ml_fer": ("ml fer",),
    "trusted": ("trusted",),
    "n": ("n",),
    "k": ("k",),
    "channel": ("channel",),
    "quantize": ("quantize",),
}
# The columns that tell one curve from another, in a table that holds several.
_NAMES = ("label", "name", "series", "curve", "scheme", "code", "decoder", "algorithm", "method", "channel")
_OUR_SETTINGS = (
    "delta",
    "max list",
    "stop",
    "retries",
    "order",
    "implementation",
    "list algorithm",
    "quantize",
)


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


@dataclass(frozen=True)
class Headings:
    titles: list[str]

    def axes(self, kind: str) -> list[int]:
        """The columns of "ebn0" or of "esn0"."""
        letters = [
            re.sub(r"mathrm|text|\W|_", "", title.lower().replace("\N{SUBSCRIPT ZERO}", "0"))
            for title in self.titles
        ]
        return [
            index
            for index, each in enumerate(letters)
            if _AXES[kind].search(each) and not self._is_any_rate(index)
        ]

    def rates(self, metric: str) -> list[int]:
        """The columns of that rate itself."""
        found = [
            index
            for index, title in enumerate(map(words, self.titles))
            if metric in _RATES and _RATES[metric].search(title) and not _ABOUT_A_RATE.search(title)
        ]
        found = [
            index
            for index in found
            if not any(end.search(words(self.titles[index])) for end in (_LOW, _HIGH))
        ]
        return [index for index in found if words(self.titles[index]) == metric] if self.is_ours else found

    def ends(self, rate: int) -> tuple[int | None, int | None]:
        """The columns of its interval."""
        name, titles = words(self.titles[rate]), list(map(words, self.titles))
        low, high = (
            next(
                (
                    i
                    for i, title in enumerate(titles)
                    if end.sub("", title).strip() in (name, f"{name} ci") and end.search(title)
                ),
                None,
            )
            for end in (_LOW, _HIGH)
        )
        return low, high

    def other(self, role: str) -> int | None:
        return next((index for index, title in enumerate(self.titles) if words(title) in _OTHERS[role]), None)

    def names(self) -> list[int]:
        wanted = _NAMES + (_OUR_SETTINGS if self.is_ours else ())
        return [index for index, title in enumerate(self.titles) if words(title) in wanted]

    def series_name(self, rate: int) -> str:
        """What a rate's heading says besides that it is a rate."""
        title = re.sub(
            r"(?i)(?<![a-z])(fer|bler|wer|cer|ber|(frame|block|word|bit)[ _]error[ _]rate)(?![a-z])",
            "",
            self.titles[rate],
        )
        title = title.strip(" _-:,")
        return title[1:-1] if re.fullmatch(r"\([^()]*\)", title) else title or self.titles[rate]

    @property
    def is_ours(self) -> bool:
        return {"fer low", "fer high", "frame errors"} <= set(map(words, self.titles))

    @property
    def describes_curves(self) -> bool:
        return bool(self.axes("ebn0") or self.axes("esn0")) and any(self.rates(metric) for metric in _RATES)

    def _is_any_rate(self, index: int) -> bool:
        return any(rate.search(words(self.titles[index])) for rate in _RATES.values())
