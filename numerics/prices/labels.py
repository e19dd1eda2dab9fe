"""A treaty's name in tables and results."""

import math

from ruinlab.numerics.forms.programme import Placement
from ruinlab.scenarios import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Treaty


def label_of(placement: Placement, treaty: Treaty) -> str:
    """As a broker would write it: `motor: 50% of 10 xs 5 per event`."""
    if isinstance(treaty, QuotaShare):
        words = f"quota share {100 * treaty.ceded:g}%"
    elif isinstance(treaty, Surplus):
        words = f"surplus, {treaty.lines:g} lines of {treaty.line:,.10g}"
    else:
        assert isinstance(treaty, ExcessOfLoss | StopLoss)
        limit = f"{treaty.limit:,.10g}" if treaty.limit < math.inf else "unlimited"
        words = f"{limit} xs {treaty.retention:,.10g}"
        words = (
            f"stop-loss {words}" if isinstance(treaty, StopLoss) else f"{words} per {treaty.per}"
        )
    if treaty.share != 1:
        words = f"{100 * treaty.share:g}% of {words}"
    if placement.line:
        return f"{placement.line}: {words}"
    return f"{words} on {', '.join(treaty.covers)}" if treaty.covers else words
