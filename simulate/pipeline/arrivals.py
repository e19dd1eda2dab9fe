"""The arrival stage for each kind of frequency."""

from collections.abc import Sequence

import numpy as np

from ruinlab.scenarios import (
    Binomial,
    GammaMixing,
    Hawkes,
    NegativeBinomial,
    Poisson,
    Polya,
    Portfolio,
    Regimes,
    Renewal,
)
from ruinlab.simulate.compiled.kernels import Stage
from ruinlab.simulate.compiled.state import rows
from ruinlab.simulate.draws.streams import Purpose, stream_of
from ruinlab.simulate.draws.tables import table_of
from ruinlab.simulate.draws.waits import Waits
from ruinlab.simulate.pipeline.mixing import Factors
from ruinlab.simulate.stages.arrivals.birth import BirthArrivals, birth_arrivals
from ruinlab.simulate.stages.arrivals.hawkes import HawkesArrivals, hawkes_arrivals
from ruinlab.simulate.stages.arrivals.poisson import PoissonArrivals, poisson_arrivals
from ruinlab.simulate.stages.arrivals.regimes import RegimeArrivals, regime_arrivals
from ruinlab.simulate.stages.arrivals.renewal import RenewalArrivals, renewal_arrivals
from ruinlab.simulate.stages.claims import Claims


def owner_of(portfolio: Portfolio, source: int, line: int = -1) -> int:
    """Whose streams a source draws from; a shock has others for its hit on each line."""
    lines = len(portfolio.lines)
    return source if source < lines else lines + (source - lines) * (lines + 1) + 1 + line


def rate_factor(portfolio: Portfolio, source: int, factors: Factors) -> np.ndarray:
    """Sources are the lines and then the shocks."""
    lines = portfolio.lines
    if source >= len(lines):
        mixing = portfolio.shocks[source - len(lines)].mixing
        return factors.drawn(mixing, owner_of(portfolio, source), Purpose.MIXING)
    if isinstance(counts := lines[source].frequency, NegativeBinomial):
        spread = (counts.variance - counts.mean) / counts.mean**2
        return factors.drawn(GammaMixing(spread if spread > 1e-12 else 0), source, Purpose.MIXING)
    return factors.on_rate(source)


def arrivals(portfolio: Portfolio, source: int, events: Claims, factors: Factors) -> Stage:
    lines, owner = portfolio.lines, owner_of(portfolio, source)
    is_line = source < len(lines)
    frequency = lines[source].frequency if is_line else Poisson(portfolio.rates()[source])
    factor = rate_factor(portfolio, source, factors)
    stream = stream_of(owner, Purpose.WAITS)
    if isinstance(frequency, Renewal):  # Its waits are not exponential.
        return _renewals(frequency, stream, events)
    if isinstance(frequency, Hawkes):
        rates, links = np.array([frequency.rate]), np.array([[frequency.branching]])
        return _excited(rates, links, frequency.decay, owner, events, factors, [factor], [0])
    waits = Waits.of(events.batch, stream)
    common = {"events": events, "waits": waits, "factor": factor}
    match frequency:
        case Polya(rate=rate, contagion=step) if step:
            return Stage(birth_arrivals, BirthArrivals(rate=rate, start=1, step=step, **common))
        case Binomial(n=n, p=p):
            return Stage(birth_arrivals, BirthArrivals(rate=p, start=n, step=-1, **common))
        case Regimes():
            return _regimes(frequency, owner, events, waits, factor)
        case Poisson() | NegativeBinomial() | Polya():
            return Stage(poisson_arrivals, PoissonArrivals(rate=frequency.mean_rate, **common))
    raise TypeError(f"No stage draws the arrivals of {frequency!r}.")


def _renewals(renewal: Renewal, stream: int, events: Claims) -> Stage:
    law, rate = renewal.interarrival, renewal.mean_rate
    rounding = min(4e-16 * (rate + 100), 1e-3 / rate) if len(law.atoms()[0]) else 0.0
    state = RenewalArrivals(events=events, stream=stream, waits=table_of(law), rounding=rounding)
    return Stage(renewal_arrivals, state)


def contagious_arrivals(
    portfolio: Portfolio, sources: list[int], tags: list[int], events: Claims, factors: Factors
) -> Stage:
    assert portfolio.contagion is not None
    links = portfolio.branching_matrix()[np.ix_(sources, sources)]
    mixings = [rate_factor(portfolio, source, factors) for source in sources]
    rates, decay = portfolio.rates()[sources], portfolio.contagion.decay
    owner = owner_of(portfolio, sources[0])
    return _excited(rates, links, decay, owner, events, factors, mixings, tags)


def _excited(
    rates: np.ndarray,
    links: np.ndarray,
    decay: float,
    owner: int,
    events: Claims,
    factors: Factors,
    mixings: Sequence[np.ndarray],
    tags: list[int],
) -> Stage:
    calm = np.maximum(rates - rates @ links, 0.0)
    baselines = rows(len(rates))
    for index, mixing in enumerate(mixings):
        factors.scale(mixing, calm[index], baselines[index:])
    state = HawkesArrivals(
        events=events,
        calm_waits=Waits.of(events.batch, stream_of(owner, Purpose.WAITS)),
        excited_waits=Waits.of(events.batch, stream_of(owner, Purpose.EXCITED_WAITS)),
        choice_stream=stream_of(owner, Purpose.CHOICES),
        count=len(rates),
        decay=decay,
        baselines=baselines,
        starts=rates - calm,
        jumps=np.ascontiguousarray(links * decay),
        tags=np.array(tags, np.int64),
        choices=rows(4),
        excitation=rows(len(rates)),
    )
    return Stage(hawkes_arrivals, state)


def _regimes(
    regimes: Regimes, owner: int, events: Claims, waits: Waits, factor: np.ndarray
) -> Stage:
    switching = np.array(regimes.switching, float)
    np.fill_diagonal(switching, 0.0)
    onward = np.cumsum(np.vstack([switching, regimes.stationary]), axis=1)
    state = RegimeArrivals(
        events=events,
        waits=waits,
        choice_stream=stream_of(owner, Purpose.CHOICES),
        start_stream=stream_of(owner, Purpose.START),
        count=len(regimes.rates),
        rates=np.array(regimes.rates, float),
        leaving=onward[:-1, -1].copy(),
        onward=onward,
        factor=factor,
        choices=rows(4),
    )
    return Stage(regime_arrivals, state)
