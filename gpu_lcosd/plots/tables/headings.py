"""What the columns of anyone's table hold, by their headings."""

import re
from dataclasses import dataclass, field
from functools import cached_property

AXES = {
    "ebn0": re.compile("ebn[0o]"),
    "esn0": re.compile("esn[0o]"),
    "crossover": re.compile("^ep$|^crossover"),  # EP is AFF3CT's heading
}
_RATES = {
    "fer": re.compile(
        r"\b(fer|bler|wer|cer|(frame|block|word|codeword|packet) error (rate|ratio|probability))\b"
    ),
    "ber": re.compile(r"\b(ber|bit error (rate|ratio|probability))\b"),
}
_PER = re.compile(r"^per\b(?! (frame|block|word|codeword|packet|bit|s))|\bper$")
_LOW, _HIGH = re.compile(r"\b(low|lower|lo|min)$"), re.compile(r"\b(high|upper|hi|max)$")
# Words that make a column something about the rate, and not the rate.
_ABOUT_A_RATE = re.compile(
    r"\b(std|stderr|stdev|sigma|se|ci|var|variance|target|count|errors|log|log10"
    r"|gain|ratio|diff|difference|gap|improvement|reduction|time|seconds)\b|^ error$"
)
_NUMBER_OF = re.compile(r"^(total )?((num|number|no|nb|nr|n) (of )?)?")
_ROLES = {
    "frames": re.compile(r"fra|(frame|block|word|codeword|packet|trial)(s| count)"),
    "errors": re.compile(r"fe|((frame|block|word|codeword|packet) )?(errors|error count)"),
}
# These columns name a curve. The parameters do so only where their values differ.
_NAMES = ("label", "name", "series", "curve", "scheme", "code", "decoder", "algorithm", "method")
_PARAMETERS = ("channel", "modulation", "n", "k")
_OUR_SETTINGS = (
    *("effort", "delta", "max list", "stop", "retries", "order"),
    *("implementation", "list algorithm", "quantize"),
)


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


def letters(heading: str) -> str:
    return re.sub(r"mathrm|text|\W|_", "", heading.lower().replace("\N{SUBSCRIPT ZERO}", "0"))


def names_rate(text: str, metric: str) -> bool:
    """Whether the text names that rate itself, and not its interval or something made from it."""
    text = words(text)
    return (
        metric in _RATES
        and bool(_RATES[metric].search(text))
        and not _ABOUT_A_RATE.search(_RATES[metric].sub("", text))
        and not any(end.search(text) for end in (_LOW, _HIGH))
    )


def _is_rate(heading: str, metric: str) -> bool:
    return names_rate(_PER.sub("fer", words(heading)), metric)


def _is_axis(heading: str, kind: str) -> bool:
    is_about_a_rate = any(rate.search(words(heading)) for rate in _RATES.values())
    return AXES[kind].search(letters(heading)) is not None and not is_about_a_rate


def names_an_axis(text: str) -> bool:
    return any(axis.search(letters(text)) for axis in AXES.values()) or "snr" in words(text).split()


@dataclass(frozen=True)
class Headings:
    written: list[str]
    # The user's own headings for some columns. An axis among them rules out the others, and so does a rate.
    given: dict[int, str] = field(default_factory=dict)

    @cached_property
    def meanings(self) -> list[str]:
        return [self.given.get(index, heading) for index, heading in enumerate(self.written)]

    def shown(self, column: int) -> str:
        return self.written[column] or f"column {column + 1}"

    def axes(self, kind: str) -> list[int]:
        """The columns of one of `AXES`."""
        chosen = [index for index in self.given if any(_is_axis(self.given[index], each) for each in AXES)]
        return [index for index, heading in self._among(chosen) if _is_axis(heading, kind)]

    def rates(self, metric: str) -> list[int]:
        if self.is_ours:
            return self.named(metric.replace("_", " "))
        chosen = [index for index in self.given if any(_is_rate(self.given[index], each) for each in _RATES)]
        found = [index for index, heading in self._among(chosen) if _is_rate(heading, metric)]
        if not chosen:
            # "per" is also a plain word, so it counts only where no heading is surer.
            found = [index for index in found if names_rate(self.meanings[index], metric)] or found
        is_long_form = self.named("metric") and metric in _RATES
        return found or (self.named("value") if is_long_form else [])

    def ends(self, rate: int) -> tuple[int | None, int | None]:
        """The columns of a rate's interval."""
        name = words(self.meanings[rate])

        def column_of(end: re.Pattern[str]) -> int | None:
            for index, heading in enumerate(map(words, self.meanings)):
                if end.search(heading) and end.sub("", heading).strip() in (name, f"{name} ci"):
                    return index
            return None

        return column_of(_LOW), column_of(_HIGH)

    def named(self, *names: str) -> list[int]:
        return [index for index, heading in enumerate(self.meanings) if words(heading) in names]

    def counts(self, role: str) -> list[int]:
        """The columns that may count "frames" or "errors"."""
        return [
            index
            for index, heading in enumerate(self.meanings)
            if _ROLES[role].fullmatch(_NUMBER_OF.sub("", words(heading)))
        ]

    def names(self) -> list[int]:
        return self.named(*_NAMES, *_OUR_SETTINGS * self.is_ours)

    def parameters(self) -> list[int]:
        return self.named(*_PARAMETERS)

    def series_name(self, rate: int) -> str:
        """What a rate's heading says besides that it is a rate."""
        rates = r"(?i)(?<![a-z])(fer|bler|wer|cer|per|ber|(frame|block|word|bit)[ _]error[ _]rate)(?![a-z])"
        name = re.sub(rates, "", self.meanings[rate], count=1).strip(" _-:,")
        return name[1:-1] if re.fullmatch(r"\([^()]*\)", name) else name or self.shown(rate)

    @cached_property
    def is_ours(self) -> bool:
        return {"fer low", "fer high", "frame errors"} <= set(map(words, self.written)) and not self.given

    @cached_property
    def all_axes(self) -> set[int]:
        return {index for kind in AXES for index in self.axes(kind)}

    @cached_property
    def all_rates(self) -> set[int]:
        return {index for metric in _RATES for index in self.rates(metric)}

    @property
    def describe_curves(self) -> bool:
        return bool(self.all_axes and self.all_rates)

    def _among(self, chosen: list[int]) -> list[tuple[int, str]]:
        return [(index, self.meanings[index]) for index in sorted(chosen) or range(len(self.written))]
