"""A portfolio as a form: gross, net, or up to its stop-losses."""

from functools import lru_cache

from ruinlab.numerics.forms.events import Claims
from ruinlab.numerics.forms.form import Form, Source
from ruinlab.numerics.forms.programme import steps_of
from ruinlab.numerics.forms.refusals import NoForm
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.scenarios import (
    Exponential,
    Factor,
    Frequency,
    GammaMixing,
    Hawkes,
    NegativeBinomial,
    Poisson,
    Polya,
    Portfolio,
    Regimes,
    Renewal,
)


def gross_form(portfolio: Portfolio) -> Form:
    if portfolio.custom is not None:
        raise NoForm("the claims come from a Python function, of which only samples are known")
    factors: list[Factor] = []

    def add(factor: Factor | None) -> tuple[int, ...]:
        if factor is None:
            return ()
        factors.append(factor)
        return (len(factors) - 1,)

    shared_rate, shared_size = add(portfolio.mixing), add(portfolio.severity_mixing)
    contagion = portfolio.contagion
    decay = contagion.decay if contagion else 0.0
    sources, own, branching = [], {}, []
    for index, line in enumerate(portfolio.lines):
        own[line.name] = add(line.mixing)
        on_rate = shared_rate + own[line.name]
        frequency, variance = _simplest(line.frequency, bool(on_rate))
        on_rate += add(_gamma_factor(variance)) if variance else ()
        fades = decay
        if isinstance(line.frequency, Hawkes) and line.frequency.branching:
            branching.append((index, index, line.frequency.branching))
            fades = line.frequency.decay
        event = (Claims(line.name, line.severity, line.claims_per_event),)
        on_size = shared_size + add(line.severity_mixing)
        sources.append(Source(line.name, frequency, event, on_rate, on_size, fades))
    for shock in portfolio.shocks:
        hits = [Claims(h.line, h.severity, h.claims_per_event, h.probability) for h in shock.hits]
        sources.append(Source(shock.name, Poisson(shock.rate), tuple(hits), add(shock.mixing)))
    if contagion:
        place = portfolio.source_names.index
        branching += [(place(a), place(b), mean) for a, b, mean in contagion.branching if mean]
    dependence = portfolio.dependence
    joined = tuple(own[name][0] for name in dependence.lines) if dependence else ()
    form = Form(tuple(sources), tuple(factors), dependence, joined, tuple(branching))
    return form if len(sources) == 1 else form.tidied()


@lru_cache(maxsize=1024)
def _gamma_factor(variance: float) -> Factor:
    return GammaMixing(1.0).unchecked_copy(variance=variance)


def _simplest(frequency: Frequency, is_mixed: bool) -> tuple[Frequency, float]:
    """The same arrivals, and the variance of the yearly gamma factor that they then need."""
    if isinstance(frequency, NegativeBinomial):
        return Poisson(frequency.mean), (frequency.variance - frequency.mean) / frequency.mean**2
    if isinstance(frequency, Polya) and not (is_mixed and frequency.contagion):
        return Poisson(frequency.rate), frequency.contagion
    if isinstance(frequency, Renewal):
        waits = frequency.interarrival
        is_poisson = isinstance(waits, Exponential) and not waits.has_terms
    else:
        is_steady = isinstance(frequency, Regimes) and len({*frequency.rates}) == 1
        is_poisson = is_steady or isinstance(frequency, Hawkes)
    return Poisson(frequency.mean_rate) if is_poisson else frequency, 0.0


def net_form(portfolio: Portfolio) -> Form:
    """The claims net of all treaties."""
    steps = steps_of(portfolio)
    if any(step.is_aggregate for step in steps):
        raise NoForm(
            "a treaty has yearly terms (a stop-loss, reinstatements or an aggregate deductible or "
            "limit), so the net of a claim depends on the claims before it"
        )
    return gross_form(portfolio).after(steps)


def year_end_form(portfolio: Portfolio) -> tuple[Form, Ramp]:
    """The claims before any stop-loss, and the map from a year's running total to its net."""
    steps = steps_of(portfolio)
    first = next((index for index, step in enumerate(steps) if step.is_aggregate), len(steps))
    form, ramp = gross_form(portfolio).after(steps[:first]), IDENTITY
    for step in steps[first:]:
        if not (step.is_on_total and step.scope >= form.kinds):
            raise NoForm(
                "a treaty's yearly terms make the year's net depend on more than its total"
            )
        ramp = ramp.then(step.retained_of_total)
    return form, ramp
