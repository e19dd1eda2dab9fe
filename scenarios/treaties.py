"""Reinsurance treaties. Each renews every year, and applies to what earlier ones leave."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid, shown
from ruinlab.scenarios.spec import Spec, is_off, key, one_of, optional, spec
from ruinlab.scenarios.typed import Parts, Table, Takes

PRICE_RIVALS = {"loading": ("premium",), "premium": ("loading",)}
_per = checks.choice("claim", "event")
_Rates = Takes[float | Iterable[float] | None, float | tuple[float, ...] | None]
_LAYER_WORDS = {
    **dict.fromkeys(("attachment", "priority", "deductible", "excess"), "Give retention."),
    **dict.fromkeys(("cover", "width"), "Give limit, the width of the layer."),
}


def check_one_price(premium: float | None, loading: float | None) -> None:
    if premium is not None and loading is not None:
        raise invalid("premium", premium, f"loading is given too, as {shown(loading)}: keep one")


@spec
class Treaty(Spec):
    """Terms that all treaties share: the part placed, what is covered, and the price."""

    _tag_key: ClassVar[str] = "type"
    _rivals: ClassVar = PRICE_RIVALS

    share: float = key(checks.fraction, default=1.0, kw_only=True)
    covers: Takes[Iterable[str] | None, tuple[str, ...] | None] = key(
        checks.one_or_more(checks.text), default=None, kw_only=True
    )
    premium: float | None = key(checks.non_negative, default=None, kw_only=True)
    loading: float | None = key(checks.loading, default=None, kw_only=True)

    def _check(self) -> None:
        check_one_price(self.premium, self.loading)


@spec
class QuotaShare(Treaty):
    """The reinsurer pays the fraction `ceded` of every claim."""

    tag: ClassVar[str] = "quota_share"
    _near_misses: ClassVar = {
        **dict.fromkeys(("retention", "retained"), "Give ceded, which is 1 - the part retained."),
        "cession": "Give ceded.",
    }

    ceded: float = key(checks.fraction)


@spec
class Surplus(Treaty):
    """Of a risk with sum insured S, the share min(max(S - line, 0), lines * line) / S is ceded."""

    tag: ClassVar[str] = "surplus"
    _near_misses: ClassVar = {"retention": "Give line, the sum insured that is retained."}

    line: float = key(checks.positive)
    lines: float = key(checks.number(lambda x: x >= 0, "a number of 0 or more, or inf"))


@spec
class ExcessOfLoss(Treaty):
    """Pays min(max(loss - retention, 0), limit) of each loss, `per` "claim" or "event".

    Without `reinstatements` the cover is restored for ever and for free. With them, each costs
    `reinstatement_rate` (1 unless given) times the base premium, pro rata to the amount.
    """

    tag: ClassVar[str] = "excess_of_loss"
    _near_misses: ClassVar = _LAYER_WORDS

    retention: float = key(checks.non_negative)
    limit: float = key(checks.positive_or_inf, default=math.inf)
    per: str = key(_per, default="claim", kw_only=True)
    reinstatements: int | None = key(optional(checks.whole(0, 10_000)), default=None, kw_only=True)
    reinstatement_rate: _Rates = key(
        checks.one_or_list(checks.non_negative), default=None, kw_only=True
    )
    aggregate_deductible: float = key(checks.non_negative, default=0.0, kw_only=True)
    aggregate_limit: float = key(checks.positive_or_inf, default=math.inf, kw_only=True)

    def _check(self) -> None:
        super()._check()
        count, rate = self.reinstatements, self.reinstatement_rate
        if count is not None and self.limit == math.inf:
            raise invalid("reinstatements", count, "only a finite limit is reinstated, so give one")
        if count is None and rate:
            fix = "without reinstatements the cover is restored for free, so give their number"
            raise invalid("reinstatement_rate", rate, fix)
        if isinstance(rate, tuple) and len(rate) != count:
            fix = f"give one rate, or one for each of the {count} reinstatements"
            raise invalid("reinstatement_rate", rate, fix)

    @property
    def reinstatement_rates(self) -> tuple[float, ...]:
        """One rate for each reinstatement; none where they are unlimited and free."""
        rate = 1.0 if self.reinstatement_rate is None else self.reinstatement_rate
        return rate if isinstance(rate, tuple) else (rate,) * (self.reinstatements or 0)

    @property
    def yearly_cover(self) -> float:
        """The most that the layer pays in a year, at 100%."""
        limits = math.inf if self.reinstatements is None else self.reinstatements + 1
        return min(self.limit * limits, self.aggregate_limit)


def as_layer(value: Any) -> ExcessOfLoss:
    if isinstance(value, ExcessOfLoss):
        return value
    table = {"type": ExcessOfLoss.tag, **value} if isinstance(value, Mapping) else value
    return one_of("type", {ExcessOfLoss.tag: ExcessOfLoss}, table)


@spec
class Tower(Treaty):
    """Excess-of-loss `layers` that all see the same loss."""

    tag: ClassVar[str] = "tower"

    layers: Parts[ExcessOfLoss] = key(checks.list_of(as_layer))
    per: str | None = key(_per, default=None, kw_only=True)

    def _check(self) -> None:
        super()._check()
        for index, layer in enumerate(self.layers):
            try:
                self._check_layer(layer)
            except ScenarioError as error:
                raise error.within("layers", index) from None

    def _check_layer(self, layer: ExcessOfLoss) -> None:
        if layer.covers is not None:
            raise invalid("covers", layer.covers, "layers see one loss, so put covers on the tower")
        if layer.per != (self.per or self.layers[0].per) and self.per != "event":
            raise invalid("per", layer.per, "layers see one loss, so give them all the same per")
        has_price = layer.premium is not None or layer.loading is not None
        if self.premium is not None and (has_price or any(layer.reinstatement_rates)):
            raise ScenarioError(
                "has a price or paid reinstatements, so one premium for the tower cannot serve; "
                "give each layer its own premium or loading.",
                "",
            )
        bottom = layer.retention * (1 + 1e-12)
        placed = sum(
            other.share
            for other in self.layers
            if other.retention <= bottom < other.retention + other.limit
            and (other is layer or not _takes_over(layer, other) and not _takes_over(other, layer))
        )
        if placed > 1 + 1e-12:
            fix = "it overlaps another layer, and a loss would be recovered twice; stack the layers"
            raise invalid("retention", layer.retention, fix)

    @cached_property
    def resolved(self) -> "Tower":
        """The same tower, with its share, basis and price written into each layer."""
        layers = []
        for index, layer in enumerate(self.layers):
            terms = {"share": layer.share * self.share, "per": self.per or layer.per}
            if self.premium is not None:
                terms["premium"] = 0.0 if index else self.premium
            elif layer.premium is None and layer.loading is None:
                terms["loading"] = self.loading
            layers.append(layer.unchecked_copy(covers=self.covers, **terms))
        return self.unchecked_copy(
            layers=tuple(layers), share=1.0, premium=None, loading=None, per=layers[0].per
        )


def _takes_over(backup: ExcessOfLoss, first: ExcessOfLoss) -> bool:
    """Whether `backup` is the same layer, paying only once `first` is used up."""
    same_layer = (backup.retention, backup.limit) == (first.retention, first.limit)
    used_up = first.aggregate_deductible + first.yearly_cover
    return same_layer and backup.aggregate_deductible >= used_up


@spec
class StopLoss(Treaty):
    """The layer `limit` in excess of `retention` on the year's total, recovered as claims occur."""

    tag: ClassVar[str] = "stop_loss"
    _near_misses: ClassVar = _LAYER_WORDS

    retention: float = key(checks.non_negative)
    limit: float = key(checks.positive_or_inf, default=math.inf)


TREATIES: dict[str, type[Spec]] = {
    kind.tag: kind for kind in (QuotaShare, Surplus, ExcessOfLoss, Tower, StopLoss)
}


Programme = Takes[Iterable[Treaty | Table] | Treaty | Table | None, tuple[Treaty, ...]]


def as_treaty(value: Any) -> Treaty:
    return value if isinstance(value, Treaty) else one_of("type", TREATIES, value)


def as_programme(value: Any) -> tuple[Treaty, ...]:
    """Treaties in order, from a list of them or from one alone."""
    return () if is_off(value) else checks.one_or_more(as_treaty, empty=True)(value)
