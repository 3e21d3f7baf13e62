"""A few weighted points that stand for many, in any sum of a smooth function."""

import heapq
import math

import numpy as np

from engine.arrays import Floats, Integers

_CELL = 0.04  # in log time: a fifth of the standard deviation of the narrowest fit, Erlang with 20 phases
_NODES = 3
_CUBATURE_NODES = 4


def by_panels(times: Floats, counts: Floats, panels: int) -> list[tuple[Floats, Floats]]:
    """Sorted times as the three-point Gauss rules of about so many panels, cut to suit phase-type distributions."""
    cuts = _panel_starts(times, counts, panels) if len(times) > panels * _NODES else np.arange(1, len(times))
    return [_gauss_rule(*panel) for panel in zip(np.split(times, cuts), np.split(counts, cuts), strict=True)]


def by_clusters(times: Floats, counts: Floats, clusters: int) -> list[tuple[Floats, Floats]]:
    """The same on clusters that follow the times' own spread, and so suit a distribution however narrow."""
    if len(times) <= clusters * _NODES:
        return [(times, counts)]
    zeros = int(times[0] == 0)
    members = _clusters(np.log(times[zeros:, None]), counts[zeros:], clusters)
    rules = (_gauss_rule(times[rows + zeros], counts[rows + zeros]) for rows in members)
    return [(times[:zeros], counts[:zeros]), *rules]


def intervals_by_clusters(
    lower: Floats, upper: Floats, counts: Floats, clusters: int
) -> tuple[Floats, Floats, Floats]:
    """Intervals with positive ends, as four for each cluster that keep its mean and its covariance.

    The coordinates are the logarithms of the upper end and of ln(upper / lower), where every point is an interval.
    """
    if len(upper) <= clusters * _CUBATURE_NODES:
        return lower, upper, counts
    points = np.column_stack([np.log(upper), np.log(np.log1p((upper - lower) / lower))])
    # The likelihood bends with an interval's place in log time, which its width hardly moves if it is narrow.
    places = np.column_stack([points[:, 0], np.log(lower + 0.1 * upper)])
    rules = [_cubature_rule(points[rows], counts[rows]) for rows in _clusters(places, counts, clusters)]
    nodes, weights = map(np.concatenate, zip(*rules, strict=True))
    return np.exp(nodes[:, 0] - np.exp(nodes[:, 1])), np.exp(nodes[:, 0]), weights


def _clusters(points: Floats, counts: Floats, number: int) -> list[Integers]:
    """The rows in each cell of a k-d tree. The cell with the most weight times width to the fourth is halved next."""

    def cell(rows: Integers) -> tuple[float, int, Integers]:
        width = np.ptp(points[rows], axis=0).max() if len(rows) > _NODES else 0.0
        return -float(counts[rows].sum() * width**4), int(rows[0]), rows

    cells = [cell(np.arange(len(points)))]
    while len(cells) < number and cells[0][0] < -1e-40:
        rows = heapq.heappop(cells)[2]
        along = points[rows, np.ptp(points[rows], axis=0).argmax()]
        below = along < (along.min() + along.max()) / 2
        for half in (rows[below], rows[~below]):
            heapq.heappush(cells, cell(half))
    return [rows for _, _, rows in cells]


def _cubature_rule(points: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Two nodes on each principal axis, placed and weighted to keep the variance and the skewness along it."""
    if len(points) <= _CUBATURE_NODES:
        return points, counts
    centre = np.average(points, axis=0, weights=counts)
    variances, axes = np.linalg.eigh(np.cov(points.T, aweights=counts, bias=True))
    nodes, weights = [], []
    for variance, axis in zip(np.maximum(variances, 1e-30), axes.T, strict=True):
        lean = np.average(((points - centre) @ axis) ** 3, weights=counts) / variance / 2
        reach = math.sqrt(lean * lean + 2 * variance)
        for side in (-1, 1):
            nodes.append(centre + (lean + side * reach) * axis)
            weights.append(counts.sum() * (1 - side * lean / reach) / 4)
    return np.array(nodes), np.array(weights)


def _panel_starts(times: Floats, counts: Floats, panels: int) -> Integers:
    """Cuts that even out the panels' errors, each of which is about its weight times its width to the sixth."""
    zeros = int(times[0] == 0)
    times, counts = times[zeros:], counts[zeros:]
    cells = ((np.log(times) - math.log(times[0])) / _CELL).astype(np.int64)
    # The log density falls in proportion to time, so a late time weighs more than its count.
    weight = np.bincount(cells, counts * (1 + times / np.average(times, weights=counts)))
    effort = np.cumsum(np.maximum(weight, weight[weight > 0].min()) ** (1 / 7))
    panel_numbers = (effort[cells] / max(effort[-1] / panels, 3 * weight.max() ** (1 / 7))).astype(np.int64)
    return np.flatnonzero(np.diff(panel_numbers, prepend=panel_numbers[0] - zeros)) + zeros


def _gauss_rule(times: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights of Gaussian quadrature for the measure `counts` (Golub and Welsch, 1969).

    They come from the eigenvectors of the Jacobi matrix, which holds the orthogonal polynomials' recurrence.
    """
    if len(times) <= _NODES:
        return times, counts
    width = times[-1] - times[0]
    places, shares = (times - times[0]) / width, counts / counts.sum()
    before, current, off_diagonal = np.zeros(len(times)), np.ones(len(times)), 0.0
    jacobi = np.zeros((_NODES + 1, _NODES + 1))
    for degree in range(_NODES):
        jacobi[degree, degree] = np.sum(shares * places * current**2)
        following = (places - jacobi[degree, degree]) * current - off_diagonal * before
        off_diagonal = jacobi[degree + 1, degree] = math.sqrt(np.sum(shares * following**2))
        if off_diagonal < 1e-7:
            break
        before, current = current, following / off_diagonal
    nodes, vectors = np.linalg.eigh(jacobi[: degree + 1, : degree + 1])
    return times[0] + width * np.clip(nodes, 0, 1), counts.sum() * vectors[0] ** 2
