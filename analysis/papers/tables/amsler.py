"""Amsler's reduced loading, the OECD rule, his sickness example and his open question."""

import math
from dataclasses import replace

from ruinlab.analysis.papers import amsler, sickness
from ruinlab.analysis.papers.figures import Experiment, Figure, Table, ruin, yearly

_INSURED = 4200


def tables() -> list[Table]:
    return [_reduced_loadings(), _oecd(), _sickness(), _open_question()]


def _reduced_loadings() -> Table:
    figures = []
    for loading, printed in ((0.05, "0.0468"), (0.1, ""), (0.2, "")):
        figures += [
            Figure(f"λ′ at λ = {loading:g}", amsler.reduced_loading(loading), printed),
            Figure("  by equation 17", amsler.approximate_reduced_loading(loading)),
        ]
    return Table("The reduced loading", figures)


def _oecd() -> Table:
    count, loading = 1000, 0.1
    premium = count * (1 + loading)
    parts = amsler.fluctuation_reserve_parts(count, 1, 2, 0.01, loading, math.exp(-5))
    return Table(
        "The reserve for 1,000 death claims of mean 1, at a loading of 10%",
        [
            Figure("the OECD rule", amsler.oecd_reserve(premium, 1, loading)),
            Figure("his refinement, equation 22", amsler.refined_oecd_reserve(premium, 1, loading)),
            Figure("equation 4, with σ₁² = 2, σ_W² = 0.01, |ln ε| = 5", sum(parts)),
        ],
    )


def _sickness() -> Table:
    days, per_claim = sickness.DURATION, sickness.claim_relative_variance()
    mean, rate, mixing = days.moment(1), sickness.CLAIM_RATE, sickness.MIXING_VARIANCE
    parts = amsler.fluctuation_reserve_parts(
        rate, mean, per_claim, mixing, sickness.LOADING, sickness.TARGET
    )
    spread = math.sqrt(amsler.yearly_relative_variance(rate * _INSURED, per_claim, mixing))
    year = replace(sickness.sickness_scenario(_INSURED), horizon=(1,))
    return Table(
        "Sickness cover for n insured, at a loading of 5% and ε = 1%",
        [
            Figure("mean days paid", mean, "48.5"),
            Figure("their variance", days.moment(2) - mean**2, "8117"),
            Figure("their relative variance", sickness.relative_variance(days), "3.45"),
            Figure("b in σ² = 0.02 + b/n", amsler.yearly_relative_variance(rate, per_claim), "86"),
            Figure(
                f"σ at n = {_INSURED:,}",
                spread,
                experiment=yearly(year, "standard_deviation", "gross", rate * _INSURED * mean),
            ),
            Figure("u₁ in U/P = u₁ + u₂/n", parts.growing / (rate * mean), "1"),
            Figure("u₂", parts.fixed / (rate * mean), "4200"),
        ],
    )


def _open_question() -> Table:
    one, ten, ever = sickness.sickness_reserve_needed(_INSURED, horizons=(1, 10, math.inf))
    (pooled,) = sickness.sickness_reserve_needed(_INSURED, portfolios=2)
    his = _experiments(1, [1.0, ever.share], math.inf)
    figures = [Figure("ultimate ruin with his reserve", ever.ruin, "0.01", his[0])]
    for label, need, experiment in (
        ("for ever", ever, his[1]),
        ("over 10 years", ten, _experiments(1, [ten.share], 10)[0]),
        ("over 1 year", one, _experiments(1, [one.share], 1)[0]),
        ("for ever, two portfolios pooled", pooled, _experiments(2, [pooled.share], math.inf)[0]),
    ):
        figures += [
            Figure(f"share of his reserve needed {label}", round(need.share, 4)),
            Figure("  ruin with that share", sickness.TARGET, experiment=experiment),
        ]
    return Table(
        f"His open question: what does 1% ruin at year ends need, for {_INSURED:,} insured?",
        figures,
        f"The true ruin probability needs {ever.share:.0%} of his reserve, so the bound costs "
        f"little. The endless horizon costs more: ten years need {ten.share:.0%} and one year "
        f"{one.share:.0%}. Two independent portfolios together need {pooled.share:.0%} of the "
        "sum of his reserves.",
    )


def _experiments(portfolios: int, shares: list[float], years: float) -> list[Experiment]:
    """Ruin with each share of his reserve, from one simulation."""
    his = sickness.sickness_scenario(_INSURED, portfolios=portfolios)
    capitals = [share * his.capital[0] for share in shares]
    scenario = replace(his, capital=tuple(capitals), horizon=(years,))
    effort = {1: 1.0, 10: 0.5, math.inf: 0.05}[years]
    return [ruin(scenario, effort, capital=capital) for capital in capitals]
