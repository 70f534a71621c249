"""Classic OSD: the lightest codeword within an order of flips on the most reliable basis."""

from dataclasses import dataclass
from typing import Any

from ..channels import Channel
from ..errors import InputError
from ..settings import Rule, Settings
from .on_backend import BackendDecoder


def contradicts_order(what: str, why: str) -> InputError:
    return InputError(
        f"order chooses classic OSD, which {why}; leave out {what}, or leave out order for LC-OSD"
    )


@dataclass(frozen=True)
class ClassicOsd(BackendDecoder):
    def settings(self, channel: Channel | None = None) -> Settings:
        return Settings(Rule.THRESHOLD)

    def soft_settings(self, min_list: int, bits: bool) -> Settings:
        raise contradicts_order("the soft output", "gives only decisions")

    def check_has_a_list(self) -> None:
        raise InputError(
            "classic OSD keeps no list; a decoder with delta=0 and no order gives the candidates"
        )

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"order": self.problem.order}
