"""Reduce a portfolio to a model that a solver covers."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ruinlab.analysis.exact.continuous.interest import ruin_with_interest
from ruinlab.analysis.exact.continuous.solvers import Process
from ruinlab.analysis.exact.mixed_once import average
from ruinlab.analysis.exact.periodic.periods import Periods
from ruinlab.analysis.exact.periodic.solvers import periodic_ruin
from ruinlab.analysis.exact.refinement import Estimate, Floats, Goal, NoSolver
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.event_laws import RESOLUTION, is_summed
from ruinlab.numerics.forms import Form, net_form, year_end_form
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.numerics.ties import TIE_TOLERANCE, monitored_dates
from ruinlab.scenarios import Binomial, Polya, Regimes, Renewal

_FAIR = 1e-12  # a loading below this is rounding error
_GIVEN_FACTOR = Goal(relative=1.5e-4, first_cells=32, seconds=0.4)
_OVER_FACTOR = Goal(relative=3e-4, seconds=12.0)
_TABLE_ERROR = 2e-5  # of the tail of a sum of claims


@dataclass(frozen=True)
class Model:
    """Net claims against a net `premium` a year, of which a year's total S costs ramp(S)."""

    form: Form
    ramp: Ramp
    premium: float
    periods_per_year: int
    interest: float = 0.0
    profit: float = math.nan  # expected, a year; needed only under a ramp

    @classmethod
    def of(cls, cell: Cell) -> "Model":
        portfolio, prices = cell.portfolio, cell.prices
        periods = portfolio.periods_per_year
        form, ramp = year_end_form(portfolio) if periods == 1 else (net_form(portfolio), IDENTITY)
        return cls(
            form.tidied(),
            ramp,
            prices.net_premium,
            periods,
            portfolio.interest,
            prices.expected_profit,
        )

    def ruin(
        self, capitals: Floats, horizons: Floats, goal: Goal, closed_only: bool = False
    ) -> Estimate:
        """Over ascending capitals and horizons that are all finite, or all infinite."""
        shape = (len(capitals), len(horizons))
        if self.interest and horizons.max() > 0:
            return self._with_interest(capitals, horizons)
        if (settled := self._settled(horizons.max())) is not None:
            return Estimate(np.full(shape, settled), np.zeros(shape))
        self._check_arrivals(horizons.max())
        if closed_only and (self.form.factors or self.periods_per_year or self.premium <= 0):
            return Estimate(np.full(shape, np.nan), np.full(shape, np.inf))
        once = [i for i, factor in enumerate(self.form.factors) if factor.redraw == "once"]
        if self.periods_per_year and (not once or horizons.max() <= self._period):
            return self._at_dates(capitals, horizons, goal)
        if not self.periods_per_year and self.form.factors:
            if len(once) < len(self.form.factors) and horizons.max() > 1:
                raise NoSolver(
                    "a claim rate or size that is drawn anew each year needs yearly, quarterly or "
                    "monthly monitoring, or a horizon of at most one year"
                )
            once = list(range(len(self.form.factors)))
        if len(once) > 1:
            raise NoSolver("the solvers integrate over one factor that holds for the whole horizon")
        if once:
            return self._over_factor(once[0], capitals, horizons)
        columns = [self._at_all_times(capitals, horizon, goal, closed_only) for horizon in horizons]
        return Estimate(*np.stack(columns, axis=-1))

    @property
    def _period(self) -> float:
        return 1 / self.periods_per_year

    def _settled(self, horizon: float) -> float | None:
        """0 where ruin is impossible, 1 where it is certain."""
        if horizon == 0:
            return 0.0
        if self.ramp(self._most_a_year()) <= self.premium * (1 + TIE_TOLERANCE):
            # A binomial count may bring all of a year's claims before their premium is earned.
            early = any(isinstance(source.frequency, Binomial) for source in self.form.sources)
            return None if early and self.periods_per_year != 1 and self.form.mean else 0.0
        if math.isfinite(horizon) or any(factor.redraw == "once" for factor in self.form.factors):
            return None
        profit = self.premium - self.form.mean if self.ramp == IDENTITY else self.profit
        return 1.0 if profit <= _FAIR * self.premium else None

    def _most_a_year(self) -> float:
        """The most that claims can total: in any year under a ramp, else on average so far."""
        most = 0.0
        for source in self.form.sources:
            frequency, count = source.frequency, math.inf
            if isinstance(frequency, Binomial):
                count = frequency.n
            elif isinstance(frequency, Renewal) and (wait := frequency.interarrival.support[0]):
                count = 1 / wait if self.ramp == IDENTITY else math.ceil(1 / wait)
            if largest := math.inf if source.size_factors else source.amount.support[1]:
                most += count * largest
        return most

    def _check_arrivals(self, horizon: float) -> None:
        if self.form.branching:
            raise NoSolver("no solver covers claims that set off further claims")
        alone = len(self.form.sources) == 1 and not (self.form.factors or self.periods_per_year)
        for source in self.form.sources:
            if isinstance(source.frequency, Regimes):
                raise NoSolver("no solver covers a claim rate that switches between regimes")
            if isinstance(source.frequency, Renewal) and not (alone and self.premium > 0):
                raise NoSolver(
                    "renewal arrivals need continuous monitoring, a net premium above 0, and no "
                    "other line, shock or factor"
                )
            if isinstance(source.frequency, Binomial | Polya) and self.periods_per_year != 1:
                what = (
                    "a binomial count"
                    if isinstance(source.frequency, Binomial)
                    else "polya with mixing"
                )
                raise NoSolver(f"{what} needs yearly monitoring")

    def _at_dates(self, capitals: Floats, horizons: Floats, goal: Goal) -> Estimate:
        counts = monitored_dates(horizons, self.periods_per_year)
        cycle = self.periods_per_year if self.form.factors and counts.max() > 1 else 1
        periods = Periods(self.form, self.ramp, self._period, self.premium * self._period, cycle)
        every_capital, every_count = np.meshgrid(capitals, counts, indexing="ij")
        values, errors = np.zeros((2, *every_count.shape))
        watched = every_count > 0
        if not self.form.sources:
            values = 1.0 * (-periods.income * every_count > every_capital * (1 + TIE_TOLERANCE))
        elif watched.any():
            found = periodic_ruin(periods, every_capital[watched], every_count[watched], goal)
            values[watched], errors[watched] = found
        return Estimate(values, errors)

    def _at_all_times(
        self, capitals: Floats, horizon: float, goal: Goal, closed_only: bool
    ) -> Estimate:
        if horizon == 0 or not self.form.sources:
            spent = -self.premium * horizon > capitals * (1 + TIE_TOLERANCE)
            return Estimate(spent.astype(float), np.zeros(len(capitals)))
        if self.premium <= 0:  # the surplus only falls, so its last value is its lowest
            whole = Periods(self.form, IDENTITY, horizon, self.premium * horizon, 1)
            return periodic_ruin(whole, capitals, np.ones(len(capitals)), goal)
        process = Process(self.form, self.premium)
        if closed_only:
            return process.closed_form(capitals, horizon, goal)
        values, errors = process.solve(capitals, horizon, goal)
        if is_summed(process.claims) and process.phases is None:
            gain = max(self.premium - self.form.mean, 1e-300)
            years = np.minimum(horizon, (capitals + self.premium / process.rate) / gain)
            table = _TABLE_ERROR * values * -np.log(np.clip(values, 1e-300, 1))
            errors = errors + table + RESOLUTION * process.rate * years
        return Estimate(values, errors)

    def _over_factor(self, index: int, capitals: Floats, horizons: Floats) -> Estimate:
        def given(value: float, slack: float) -> Estimate:
            model = replace(self, form=self.form.given({index: value}))
            found = model.ruin(capitals, horizons, _GIVEN_FACTOR._replace(absolute=slack))
            return Estimate(found.values.ravel(), found.errors.ravel())

        certain = self._ruinous(index) if math.isinf(horizons[0]) else math.inf
        found = average(given, self.form.factors[index].law, certain, _OVER_FACTOR)
        return Estimate(*(part.reshape(len(capitals), -1) for part in found))

    def _ruinous(self, index: int) -> float:
        """The factor from which expected claims reach the premium."""
        if self.ramp != IDENTITY:
            raise NoSolver("a factor drawn once under a stop-loss needs a finite horizon")

        def loss(log_factor: float) -> float:
            return self.form.given({index: math.exp(log_factor)}).mean - self.premium

        if loss(-40) >= 0:
            return 0.0
        return (
            math.exp(scipy.optimize.bisect(loss, -40, 40, xtol=1e-14)) if loss(40) > 0 else math.inf
        )

    def _with_interest(self, capitals: Floats, horizons: Floats) -> Estimate:
        source = self.form.merged() if self.form.is_compound_poisson else None
        phases = source.amount.as_phase_type() if source else None
        watched = math.isinf(horizons[0]) and not self.periods_per_year
        if not (
            source
            and phases
            and len(phases[0]) == 1
            and watched
            and min(self.interest, self.premium) > 0
        ):
            raise NoSolver(
                "with interest, only ultimate ruin under continuous monitoring has a formula, and "
                "only for exponential claims at a fixed Poisson rate"
            )
        mean, rate = -1 / phases[1][0, 0], source.rate * phases[0][0]
        found = ruin_with_interest(rate, self.premium / mean, self.interest, capitals / mean)
        return Estimate(*(np.tile(part[:, None], len(horizons)) for part in found))
