"""Say what is modelled: laws, lines, treaties, sweeps, scenario files and fits."""

from typing import TYPE_CHECKING, Any

from ruinlab.scenarios.counts import (
    CountLaw,
    Geometric,
    Hypergeometric,
    Logarithmic,
    count_mean,
    count_pmf,
)
from ruinlab.scenarios.dependence import Contagion, Dependence
from ruinlab.scenarios.errors import RuinlabWarning, ScenarioError
from ruinlab.scenarios.frequencies import (
    Binomial,
    CustomClaims,
    Frequency,
    Hawkes,
    NegativeBinomial,
    Poisson,
    Polya,
    Regimes,
    Renewal,
)
from ruinlab.scenarios.laws.base import Law
from ruinlab.scenarios.laws.bounded import Beta, Uniform
from ruinlab.scenarios.laws.catalogue import LAWS, as_law
from ruinlab.scenarios.laws.discrete import Constant, Discrete
from ruinlab.scenarios.laws.empirical import Empirical
from ruinlab.scenarios.laws.from_scipy.law import Scipy
from ruinlab.scenarios.laws.light import Exponential, Gamma, InverseGaussian, Lognormal, Weibull
from ruinlab.scenarios.laws.mixture import Mixture
from ruinlab.scenarios.laws.phase_type import PhaseType
from ruinlab.scenarios.laws.power import Burr, GeneralizedPareto, Lomax, Pareto
from ruinlab.scenarios.laws.product import Product
from ruinlab.scenarios.laws.spliced import Spliced
from ruinlab.scenarios.laws.truncated import Truncated
from ruinlab.scenarios.lines import Hit, Line, Shock
from ruinlab.scenarios.loading import load
from ruinlab.scenarios.mixing import (
    Factor,
    GammaMixing,
    InverseGaussianMixing,
    LognormalMixing,
    Mixing,
)
from ruinlab.scenarios.portfolio import Portfolio
from ruinlab.scenarios.scenario import Scenario
from ruinlab.scenarios.stored import from_stored_text, stored_text
from ruinlab.scenarios.sweeps.grid import Grid
from ruinlab.scenarios.treaties import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Tower, Treaty

if TYPE_CHECKING:
    from ruinlab.scenarios.event_tables import EventTable

__all__ = [
    "Beta",
    "Binomial",
    "Burr",
    "Constant",
    "Contagion",
    "CountLaw",
    "CustomClaims",
    "Dependence",
    "Discrete",
    "Empirical",
    "EventTable",
    "ExcessOfLoss",
    "Exponential",
    "Factor",
    "Frequency",
    "Gamma",
    "GammaMixing",
    "GeneralizedPareto",
    "Geometric",
    "Grid",
    "Hawkes",
    "Hit",
    "Hypergeometric",
    "InverseGaussian",
    "InverseGaussianMixing",
    "Law",
    "Line",
    "Logarithmic",
    "Lognormal",
    "LognormalMixing",
    "Lomax",
    "Mixing",
    "Mixture",
    "NegativeBinomial",
    "Pareto",
    "PhaseType",
    "Poisson",
    "Polya",
    "Portfolio",
    "Product",
    "QuotaShare",
    "Regimes",
    "Renewal",
    "RuinlabWarning",
    "Scenario",
    "ScenarioError",
    "Scipy",
    "Shock",
    "Spliced",
    "StopLoss",
    "Surplus",
    "Tower",
    "Treaty",
    "Truncated",
    "Uniform",
    "Weibull",
    "as_law",
    "count_mean",
    "count_pmf",
    "from_stored_text",
    "load",
    "stored_text",
]


def __getattr__(name: str) -> Any:
    if name == "EventTable":  # it brings the file readers, which most runs do not need
        return LAWS["event_table"]()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
