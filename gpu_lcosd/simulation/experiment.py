"""One point of a curve: what is measured, whichever sampler measures it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._util.limits import FIRST_TRIES
from ..channels import GAUSSIAN, Channel, ChannelKind, KernelChannel, Quantizer
from ..codes import Code
from ..decoders.interface import DecoderSpec
from ..results.open_fields import OpenFields
from ..results.point import NO_SETTINGS


@dataclass(frozen=True)
class Experiment:
    decoder: DecoderSpec
    channel_kind: ChannelKind
    ebn0_db: float
    seed: int
    quantizer: Quantizer | None = None
    revision: int = 1  # of the user's decoder or channel, among those of its name in a results file
    tries: int = FIRST_TRIES  # a frame's budget for its mirror score. A point may raise it as it goes.

    @property
    def code(self) -> Code:
        return self.decoder.code

    @property
    def is_plain_awgn(self) -> bool:
        return self.channel_kind.name in GAUSSIAN and self.quantizer is None

    @property
    def has_foreign_code(self) -> bool:
        """Whether the decoder or the channel is the user's, and so may change while its name stays."""
        return self.decoder.is_foreign or self.channel.is_foreign

    @property
    def is_fused(self) -> bool:
        """Whether one kernel can be its source, its decoder and its scorer."""
        needs_the_host = self.decoder.is_mirror and self.channel.has_ties  # for true LLRs, and fair ties
        return self.decoder.is_fused and isinstance(self.channel, KernelChannel) and not needs_the_host

    @cached_property
    def channel(self) -> Channel:
        return self.channel_for("count")

    def channel_for(self, purpose: str) -> Channel:
        """With noise of its own, as in `Channel.at`."""
        channel = self.channel_kind.at(self.code, self.ebn0_db, self.seed, purpose=purpose)
        return replace(channel, quantizer=self.quantizer)

    def columns(self) -> dict[str, Any]:
        """Its part of a row's identity. The sampler has the rest."""
        return {
            **NO_SETTINGS,
            **self.decoder.columns(),
            "decoder": self.decoder.name,
            "parameters": OpenFields(self.decoder.parameters),
            "revision": self.revision,
            "fingerprint": self.code.fingerprint,
            "encoder": self.code.encoder_fingerprint,
            "channel": self.channel_kind.name,
            "quantize": self.quantizer and str(self.quantizer),
            "ebn0_db": self.ebn0_db,
            "seed": self.seed,
        }
