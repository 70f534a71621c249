"""One point of a curve: what is measured, whichever sampler measures it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..backends.choice import Program
from ..channels import Awgn, Channel, Quantizer
from ..codes import Code
from ..errors import InputError
from ..settings import DecoderSettings, Problem, Rule, Settings, contradicts_order


@dataclass(frozen=True)
class Experiment:
    decoder: DecoderSettings
    channel_type: type[Channel]
    ebn0_db: float
    seed: int
    ranks: bool = False
    program: Program = field(default_factory=Program)
    quantizer: Quantizer | None = None

    def __post_init__(self) -> None:
        if self.ranks and self.problem.order is not None:
            raise contradicts_order("ranks", "keeps no list")
        if not self.is_plain_awgn:
            self._check_the_channel()

    def _check_the_channel(self) -> None:
        rule = self.settings.rule  # which refuses a rule that has no threshold for this channel
        if self.ranks and self.channel.has_ties:
            raise InputError(
                f"ranks count the candidates lighter than the sent word, and on {self.channel.description}"
                " many tie with it; leave out ranks"
            )
        if rule == Rule.IDEAL and self.quantizer and self.program.implementation != "kernels":
            raise InputError("the ideal rule takes quantised LLRs only on the cpu and cuda back ends")

    @property
    def is_plain_awgn(self) -> bool:
        return self.channel_type is Awgn and self.quantizer is None

    @property
    def problem(self) -> Problem:
        return self.decoder.problem

    @property
    def code(self) -> Code:
        return self.problem.code

    @cached_property
    def channel(self) -> Channel:
        return self.channel_for("count")

    def channel_for(self, purpose: str) -> Channel:
        """With noise of its own, as in `Channel.at`."""
        channel = self.channel_type.at(self.code, self.ebn0_db, self.seed, purpose=purpose)
        return replace(channel, quantizer=self.quantizer)

    @cached_property
    def settings(self) -> Settings:
        return self.decoder.for_kernels(self.channel)

    def columns(self) -> dict[str, Any]:
        """Its part of a row's identity. The sampler has the rest."""
        return self.decoder.columns() | {
            "fingerprint": self.code.fingerprint,
            "encoder": self.code.encoder_fingerprint,
            "channel": self.channel_type.name,
            "quantize": self.quantizer and str(self.quantizer),
            "ebn0_db": self.ebn0_db,
            "seed": self.seed,
            "ranks": self.ranks,
            **self.program._asdict(),
        }
