"""Premiums and treaty prices, without simulation. docs/methods/pricing.md has the methods."""

from ruinlab.numerics.prices.premiums import Prices, price

__all__ = ["Prices", "price"]
