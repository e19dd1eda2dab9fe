"""Integration over a copula. Given a few latent variables, its lines are independent."""

import math

import numpy as np
import scipy

from ruinlab.numerics.forms import NoForm
from ruinlab.scenarios import Dependence

_REACH = 8.0
_MOST_NODES = 60_000

Rule = tuple[np.ndarray, np.ndarray]


def conditional_rule(
    dependence: Dependence, nodes: int, points: int
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Normal scores z, weights w and a matrix W for each line, with `nodes` a latent variable:

    E g1(Z1) g2(Z2) ... = w @ ((W1 @ g1(z)) * (W2 @ g2(z)) * ...).
    """
    grid = np.linspace(-_REACH, _REACH, points)
    noise, noise_weights = _normal_rule(nodes, 1)
    with np.errstate(divide="ignore", over="ignore"):
        if dependence.copula in ("clayton", "gumbel"):
            weights, scores = _archimedean(dependence, nodes, noise[:, 0])
        else:
            weights, scores = _elliptical(dependence, nodes, noise[:, 0])
    return grid, weights, [_interpolated(each, noise_weights, grid) for each in scores]


def _normal_rule(nodes: int, dimensions: int) -> Rule:
    """The trapezoid rule, which on a normal weight converges faster than any power."""
    if nodes**dimensions > 8 * _MOST_NODES:
        raise NoForm("the copula has too many dimensions to integrate over")
    line = np.linspace(-1, 1, nodes) * min(_REACH, math.sqrt(math.pi * nodes))
    points = np.zeros((1, 0))
    for _ in range(dimensions):
        points = np.c_[np.repeat(points, nodes, axis=0), np.tile(line, len(points))]
    weights = np.exp(-(points**2).sum(axis=1) / 2)
    kept = weights > math.exp(-(_REACH**2) / 2 - 1)
    if kept.sum() > _MOST_NODES:
        raise NoForm("the copula has too many dimensions to integrate over")
    return points[kept], weights[kept] / weights[kept].sum()


def _elliptical(
    dependence: Dependence, nodes: int, noise: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The matrix is its least eigenvalue times the unit matrix, plus one of lower rank."""
    values, vectors = np.linalg.eigh(dependence.matrix)
    own = max(float(values[0]), 0.0)
    common = values - own > 1e-10
    loadings = vectors[:, common] * np.sqrt(values[common] - own)
    rank, df = int(common.sum()), dependence.df
    latent, weights = _normal_rule(nodes, rank + (df is not None))
    scores = [(latent[:, :rank] @ row)[:, None] + math.sqrt(own) * noise for row in loadings]
    if df is not None:
        stretch = np.exp((math.log(df / 2) - _log_gamma_variable(df / 2, latent[:, -1:])) / 2)
        # Student's distribution function is slow, so its normal scores come from a table.
        table = np.linspace(0, 1, 20_001) ** 4 * 700
        normal = -scipy.special.ndtri(np.maximum(scipy.special.stdtr(df, -np.sinh(table)), 1e-300))
        scores = [
            np.sign(z) * np.interp(np.arcsinh(np.abs(z) * stretch), table, normal) for z in scores
        ]
    return weights, scores


def _archimedean(
    dependence: Dependence, nodes: int, noise: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Marshall and Olkin: U = (the frailty's Laplace transform)(E / frailty), E exponential."""
    assert dependence.theta is not None
    power, log_waits = 1 / dependence.theta, np.log(-scipy.special.log_ndtr(noise))
    if dependence.copula == "clayton":
        latent, weights = _normal_rule(nodes, 1)
        log_u = -power * np.logaddexp(0, log_waits - _log_gamma_variable(power, latent))
    else:  # a positive stable frailty, by Kanter's formula
        latent, weights = _normal_rule(nodes, 2)
        angle = math.pi * scipy.special.ndtr(latent[:, :1])
        sine = np.sin(math.pi * scipy.special.ndtr(-np.abs(latent[:, :1])))
        ratio = np.sin((1 - power) * angle) / -scipy.special.log_ndtr(latent[:, 1:])
        powered = np.sin(power * angle) ** power / sine * ratio ** (1 - power)
        log_u = -np.exp(power * log_waits) / powered
    return weights, [scipy.special.ndtri_exp(log_u)] * len(dependence.lines)


def _log_gamma_variable(shape: float, scores: np.ndarray) -> np.ndarray:
    upper = scipy.special.gammainccinv(shape, scipy.special.ndtr(-scores))
    lower = scipy.special.gammaincinv(shape, scipy.special.ndtr(scores))
    tiny = (scipy.special.log_ndtr(scores) + math.lgamma(shape + 1)) / shape
    return np.where(tiny < -100, tiny, np.log(np.where(scores > 0, upper, lower)))


def _interpolated(scores: np.ndarray, weights: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Row k weighs the grid so as to give the mean over scores[k] of a cubic interpolant."""
    places = (np.clip(scores, grid[0], grid[-1]) - grid[0]) / (grid[1] - grid[0])
    first = np.clip(places.astype(int) - 1, 0, len(grid) - 4)
    cells = first + len(grid) * np.arange(len(scores))[:, None]
    matrix = np.zeros(len(scores) * len(grid))
    for k in range(4):
        basis = math.prod((places - first - j) / (k - j) for j in range(4) if j != k)
        matrix += np.bincount((cells + k).ravel(), (weights * basis).ravel(), len(matrix))
    return matrix.reshape(len(scores), len(grid))
