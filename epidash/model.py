"""A model is three waiting-time laws and a link rule."""

from dataclasses import dataclass, field

import numpy as np

from epidash.errors import InputError, did_you_mean
from epidash.laws import Exponential, Law

RULES = {
    "renewal": "The clock starts when the source is infected, and fires again and again.",
    "reset": "The clock starts afresh each time the link joins an infected and a susceptible node.",
    "single": "The clock starts when the source is infected, and fires at most once.",
}

MAX_FIRINGS = 1e4


@dataclass(frozen=True, kw_only=True)
class Model:
    """`infection` is the law of the gaps between a link's firings; `immunity=None` gives SIS."""

    infection: Law
    recovery: Law = field(default_factory=Exponential)
    immunity: Law | None = None
    rule: str = "renewal"

    def __post_init__(self) -> None:
        for role in ("infection", "recovery", "immunity"):
            law = getattr(self, role)
            if not isinstance(law, Law) and not (role == "immunity" and law is None):
                raise InputError(f"{role} must be a law such as epidash.Exponential(mean=1), not {law!r}.")
        if not isinstance(self.rule, str) or self.rule not in RULES:
            raise InputError(
                f"The link rule must be one of {', '.join(RULES)}, not {self.rule!r}."
                + did_you_mean(self.rule, RULES)
            )
        if self.rule != "single" and (firings := self._firings_per_period()) > MAX_FIRINGS * (1 + 1e-9):
            raise InputError(
                f"A link would fire about {firings:.3g} times in one infectious period, and the limit is "
                f"{MAX_FIRINGS:.0f}. Lengthen the mean gap between infections, or shorten the recovery."
            )

    def _firings_per_period(self) -> float:
        """Exact for exponential recovery, and close enough for the limit with any other."""
        gaps, weights = self.infection.quadrature()
        with np.errstate(over="ignore", divide="ignore"):
            return float(1 / (weights @ -np.expm1(-gaps / self.recovery.mean)) - 1)
