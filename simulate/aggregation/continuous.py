"""Summed lines under continuous monitoring: stretches that are too short to hold a ruin.

Far from the next capital, Bernstein's inequality allows a long stretch, whose small claims are
one sum. A large claim, or one from another source, ends it. Near ruin every claim is single.
"""

import math

from ruinlab.simulate.aggregation.sums import (
    SummedLine,
    choose_level,
    mean_growth,
    put,
    single_claim,
    small_sum,
)
from ruinlab.simulate.compiled.kernels import (
    Kernel,
    Stages,
    inlined,
    pointer_to,
    run_stages,
    subroutine,
)
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.operations import any_lane, ints, lane_of
from ruinlab.simulate.compiled.state import FloatRows, IntArray, IntRows, State
from ruinlab.simulate.draws.counts import next_poisson
from ruinlab.simulate.draws.single import Source, next_exponential, next_uniform, restart
from ruinlab.simulate.stages.claims import CONTINUES, IN_BULK, Claims
from ruinlab.simulate.stages.interest import earned_by
from ruinlab.simulate.stages.scan import Scan

MISSED_RUIN = 1e-10
"""The most probability of a ruin inside one stretch."""

_LOG_ODDS = -math.log(MISSED_RUIN)
_FEWEST_CLAIMS = 8.0  # Fewer are quicker drawn singly.
_INTEREST_MARGIN = 0.01  # Covers what interest can do within a stretch.

_line_at = pointer_to(SummedLine)


class Stretches(State):
    claims: Claims
    lines: IntArray
    count: int
    others: Claims  # Of the sources that are not summed, which `other_stages` draw.
    other_stages: Stages
    scan: Scan
    force: float
    longest: float
    source: Source
    clock: FloatRows
    drawn: IntRows
    cursor: IntRows
    error: FloatRows


@inlined
def _single_rate(line: SummedLine, lane: int) -> float:
    return line.rate * line.rate_factor[0, lane] * line.level.single_mass


@inlined
def _safe_length(distance: float, drift: float, variance: float, scale: float) -> float:
    slope = _LOG_ODDS / distance
    if variance * slope <= -2 * drift * (1 - slope * scale):
        return math.inf  # Lundberg's bound holds for ever.
    room, noise = distance - 2 * scale * _LOG_ODDS, math.sqrt(2 * _LOG_ODDS * variance)
    return (2 * room / (noise + math.sqrt(noise**2 + 4 * max(drift, 0.0) * room))) ** 2


@inlined
def _plan(state: Stretches, lane: int, distance: float) -> tuple[float, float]:
    """Choose each line's level. Gives how long they are safe, and the rate of single claims."""
    premium = state.scan.premium
    if state.force:
        distance *= 1 - _INTEREST_MARGIN
        premium -= _INTEREST_MARGIN * abs(premium)
    drift, variance, scale, singles, total = -premium, 0.0, 0.0, 0.0, 0.0
    for index in range(state.count):
        line = _line_at(state.lines[index])
        choose_level(line, lane, math.inf, distance / (3 * _LOG_ODDS * line.kept))
        rate, unit = line.rate * line.rate_factor[0, lane], line.kept * line.size_factor[0, lane]
        drift += rate * line.level.mean * unit
        variance += rate * line.level.square * unit**2
        scale = max(scale, line.level.scale * unit)
        singles += rate * line.level.single_mass
        total += rate
    if singles * _FEWEST_CLAIMS < total and distance > 0:
        length = min(_safe_length(distance, drift, variance, scale), state.longest)
        if length * total > _FEWEST_CLAIMS:
            return length, singles
    for index in range(state.count):
        choose_level(_line_at(state.lines[index]), lane, -1.0, 0.0)
    return math.inf, total


@subroutine
def _put_sums(
    state: Stretches, lane: int, row: int, end: float, distance: float
) -> tuple[int, float]:
    """The small claims from the clock to `end`. Gives the next row, and at most their net."""
    length, paid = end - state.clock[0, lane], 0.0
    for index in range(state.count):
        line = _line_at(state.lines[index])
        level = line.level
        if level.count:
            mean = line.rate * line.rate_factor[0, lane] * (1 - level.single_mass) * length
            size = small_sum(line, lane, state.source, next_poisson(state.source, mean))
            size *= mean_growth(state.force, length)
            put(state.claims, row, lane, end, size, line.tag | IN_BULK)
            row, paid = row + 1, paid + size * line.kept
            # The first moment that differs, on a ruin probability that is smooth over `distance`.
            gap = level.residual * line.size_factor[0, lane] * line.kept / distance
            state.error[0, lane] += MISSED_RUIN + (mean * gap**level.order if gap else 0.0)
    return row, paid


@inlined
def _put_single(state: Stretches, lane: int, row: int, time: float, rate: float) -> float:
    """Gives at most what the claim costs, which has no bound if it may reinstate a layer."""
    line, index = _line_at(state.lines[0]), 1
    choice = next_uniform(state.source) * rate if state.count > 1 else 0.0
    while index < state.count and choice >= _single_rate(line, lane):
        choice -= _single_rate(line, lane)
        line, index = _line_at(state.lines[index]), index + 1
    size = single_claim(line, lane, state.source)
    put(state.claims, row, lane, time, size, line.tag)
    return size * line.kept if size <= line.ceiling else math.inf


@inlined
def _next_other(state: Stretches, lane: int) -> float:
    """The time of the path's next claim from another source; NaN if that is not drawn yet."""
    others = state.others
    while state.cursor[0, lane] < others.rows:
        time = others.times[state.cursor[0, lane], lane]
        if time <= others.batch.until:
            return time
        state.cursor[0, lane] += 1
    return math.nan if lane_of(others.more, lane) else math.inf


@inlined
def _put_other(state: Stretches, lane: int, row: int) -> None:
    others, tag = state.others, CONTINUES
    while tag & CONTINUES:
        at = state.cursor[0, lane]
        tag = others.tags[at, lane]
        put(state.claims, row, lane, others.times[at, lane], others.sizes[at, lane], tag)
        state.claims.insured[row, lane] = others.insured[at, lane]
        state.cursor[0, lane], row = at + 1, row + 1


@inlined
def _follow(state: Stretches, lane: int) -> None:
    """Go on until the distance to ruin may have halved, when the scan must say what it is."""
    scan, batch, force, clock = state.scan, state.claims.batch, state.force, state.clock[0, lane]
    distance = scan.barrier[0, lane] - lane_of(scan.loss, lane)
    distance += scan.premium * earned_by(force, batch.year, clock)
    distance *= math.exp(min(force * (batch.year + clock), 700.0))
    other, row, least = _next_other(state, lane), 0, min(distance, distance / 2)
    while row < state.claims.span and clock < batch.until and other >= 0 and distance >= least:
        length, rate = _plan(state, lane, distance)
        single = clock + next_exponential(state.source) / rate
        end = min(clock + length, single, other, 1.0)
        if end > batch.until:  # No ruin comes before `end`, and so none before the horizon.
            state.clock[0, lane] = end
            return
        row, paid = _put_sums(state, lane, row, end, distance)
        if end == single:
            paid += _put_single(state, lane, row, end, rate)
            row += 1
        elif end == other:
            _put_other(state, lane, row)
            paid = math.inf
        growth = mean_growth(force, end - clock) * (end - clock)
        distance += (force * distance + scan.premium) * growth - paid
        state.clock[0, lane] = clock = end


@Kernel
def stretches(state: Stretches) -> None:
    claims, others, batch, source = state.claims, state.others, state.claims.batch, state.source
    claims.rows, source.seed = 0, batch.seed
    waiting = (others.more != 0) & (claims.more != 0)
    unread = (claims.more != 0) & (state.cursor[0] < others.rows)
    if batch.opens_year or (any_lane(waiting) and not any_lane(unread)):
        run_stages(state.other_stages)
        state.cursor[0] = 0
    if batch.opens_year:  # An empty round lets the scan open the year first.
        state.clock[0], state.drawn[0], claims.more = 0.0, 0, 1
        return
    going = (state.scan.barrier[0] < math.inf) & (state.clock[0] < batch.until)
    for lane in range(LANES):
        if lane_of(going, lane):
            restart(source, batch.first_path + lane, batch.year)
            source.drawn = state.drawn[0, lane]
            _follow(state, lane)
            state.drawn[0, lane] = source.drawn + (source.drawn & 1)
    claims.more = ints(going & (state.clock[0] < batch.until))
