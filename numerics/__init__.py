"""Deterministic work that both the simulation and the analysis need.

From a portfolio to its price and its tail, in order of dependence:

- one amount: `ramps`, `net_laws`, `mgf`, `counts`, `event_laws`
- a portfolio: `forms`, and `averaging` over its random factors
- a period's claims: `cumulants`, `correlations`, `totals`, and `growth` in the long run
- premiums: `prices` finds expected recoveries and loads them, and `cells` hands them on

`lattices`, `quadrature`, `roots`, `ties` and `budget` are the tools. `crossings` searches for where
a probability meets a target, and `datasets` lays out results.
"""
