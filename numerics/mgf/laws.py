"""Each law's cumulant function: from its formula, from its parts, or else from its tail."""

import math
from collections.abc import Callable
from functools import lru_cache, singledispatch

import numpy as np

from ruinlab.numerics.mgf import jets
from ruinlab.numerics.mgf.jets import Jet
from ruinlab.numerics.mgf.tail_integrals import quick_log_mgf, tilted_moments
from ruinlab.numerics.net_laws import Mapped
from ruinlab.numerics.quadrature import is_atomic
from ruinlab.scenarios import Exponential, Gamma, InverseGaussian, Law, Mixture, PhaseType

# Closer to the radius than this, a tail would have to be integrated further than it is known.
_NEAR_RADIUS = 1 - 1e-7


def log_mgf(law: Law, r: float) -> float:
    """log E exp(rX); inf where that is so, and for r > 0 if the tail is not known to be light."""
    return cumulant_function(law)(float(r)) if r else 0.0


@lru_cache(maxsize=1024)
def cumulant_function(law: Law) -> Callable[[float], float]:
    """r -> log_mgf(law, r), as quick as the law allows: root finders call it in every cell."""
    if not law.has_terms and isinstance(law, Exponential | Gamma):
        shape = law.shape if isinstance(law, Gamma) else 1.0
        scale = law.moment(1) / shape
        return lambda r: -shape * math.log1p(-r * scale) if r * scale < 1 else math.inf
    if is_atomic(law):
        values, masses = law.atoms()
        return lambda r: jets.log_average(masses, r * values)
    if isinstance(law, Mapped) and law.ramp.is_linear and not law.has_terms:
        whole, share = cumulant_function(law.inner), law.ramp.slopes[0]
        return lambda r: whole(r * share)

    def from_jet(r: float) -> float:
        return float(jet(law, r, 0)[0])

    return quick_log_mgf(law, from_jet) if _is_integrated(law) else from_jet


def _is_integrated(law: Law) -> bool:
    """Whether the law's jet comes from its tail, for want of a formula or of parts."""
    if isinstance(law, Mapped) and not law.ramp.is_linear:
        return type(law.inner) not in mapped_jet.registry
    return law.has_terms or type(law) not in structured_jet.registry


def log_mgf_derivatives(law: Law, r: float) -> Jet:
    """K and its first four derivatives at r. At 0 these are the cumulants, inf where so."""
    return jet(law, r, 4)


def jet(law: Law, r: float, order: int) -> Jet:
    """The jet at r. Derivatives above `order` may be left out."""
    if r > 0 and not (r <= law.mgf_radius and r < math.inf):
        return jets.infinite()
    return _integrated_jet(law, r, order) if law.has_terms else structured_jet(law, r, order)


def _integrated_jet(law: Law, r: float, order: int) -> Jet:
    """The jet from the law's atoms or its tail alone."""
    if is_atomic(law):
        return jets.of_atoms(*law.atoms(), r, order)
    if r == 0:
        return jets.from_moments(0.0, np.array([law.moment(k) for k in range(1, order + 1)]))
    if r > law.mgf_radius * _NEAR_RADIUS:
        return jets.infinite()
    low = law.support[0]
    log_mgf, moments = tilted_moments(law, r, order)
    return jets.from_moments(log_mgf + r * low, moments, low)


@singledispatch
def structured_jet(law: Law, r: float, order: int) -> Jet:
    """The jet from the law's formula or its parts. New kinds of law register theirs here."""
    return _integrated_jet(law, r, order)


def _gamma_jet(shape: float, scale: float, r: float) -> Jet:
    if r * scale >= 1:
        return jets.infinite()
    s = scale / (1 - r * scale)
    return shape * np.array([-math.log1p(-r * scale), s, s * s, 2 * s * s * s, 6 * s * s * s * s])


@structured_jet.register
def _exponential(law: Exponential, r: float, order: int) -> Jet:
    return _gamma_jet(1.0, law.moment(1), r)


@structured_jet.register
def _gamma(law: Gamma, r: float, order: int) -> Jet:
    return _gamma_jet(law.shape, law.scale, r)


@structured_jet.register
def _inverse_gaussian(law: InverseGaussian, r: float, order: int) -> Jet:
    mean = law.moment(1)
    root = np.sqrt(max(1 - 2 * mean**2 * r / law.shape, 0.0))
    with np.errstate(divide="ignore"):
        m, v = mean / root, mean**2 / law.shape / root**2
    return np.array([2 * mean * r / (1 + root), m, m * v, 3 * m * v**2, 15 * m * v**3])


@structured_jet.register
def _mixture(law: Mixture, r: float, order: int) -> Jet:
    weights = np.array(law.weights)
    parts = [jet(law.components[index], r, order) for index in np.flatnonzero(weights)]
    return jets.mixed(weights[weights > 0] / weights.sum(), parts, order)


@structured_jet.register
def _mapped(law: Mapped, r: float, order: int) -> Jet:
    if law.ramp.is_linear:
        slope = law.ramp.slopes[0]
        return jets.scaled(jet(law.inner, r * slope, order), slope)
    return mapped_jet(law.inner, law, r, order)


@singledispatch
def mapped_jet(inner: Law, law: Mapped, r: float, order: int) -> Jet:
    """The jet of a part of `inner`, for laws whose far tail cannot be integrated."""
    return _integrated_jet(law, r, order)


@structured_jet.register
def _phase_type(law: PhaseType, r: float, order: int) -> Jet:
    phases = law.as_phase_type()
    assert phases is not None
    initial, generator = phases
    if r >= law.mgf_radius * (1 - 1e-12):
        return jets.infinite()
    shifted = -generator - r * np.eye(len(initial))
    excess = r * float(initial @ np.linalg.solve(shifted, np.ones(len(initial))))
    column = np.linalg.solve(shifted, -generator.sum(axis=1))
    mgf = 1 + excess if excess > -0.5 else 1 - initial.sum() + initial @ column
    moments = []
    for k in range(1, order + 1):
        column = k * np.linalg.solve(shifted, column)
        moments.append(initial @ column / mgf)
    log_mgf = math.log1p(excess) if excess > -0.5 else math.log(mgf)
    return jets.from_moments(log_mgf, np.array(moments))
