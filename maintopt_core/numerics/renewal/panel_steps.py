"""The matrices that lead from each panel of ages to those which a repair reaches."""

from itertools import pairwise

import numpy as np

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.renewal.lattice import Complexes


def panel_steps(
    panel: Ints, target: Ints, tested: Floats, reading: Floats
) -> list[tuple[slice, Floats]]:
    """For each panel: the panels to which it leads, and the matrix on their states.

    A row is a point of a quadrature, in order of age. It reads the state of its target, and is
    tested against its own panel's nodes.
    """
    cuts = np.flatnonzero(np.diff(panel + target, prepend=-1, append=-1))
    panels, targets = panel[cuts[:-1]].tolist(), target[cuts[:-1]].tolist()
    highs = dict(zip(panels, targets, strict=True))
    steps: dict[int, tuple[slice, Floats]] = {}
    for (start, end), own, other in zip(pairwise(cuts.tolist()), panels, targets, strict=True):
        if own not in steps:
            shape = tested.shape[1], highs[own] + 1 - other, reading.shape[1]
            steps[own] = slice(other, highs[own] + 1), np.zeros(shape)
        reached, step = steps[own]
        step[:, other - reached.start] = tested[start:end].T @ reading[start:end]
    return [(reached, step.reshape(len(step), -1)) for reached, step in steps.values()]


def applied(matrix: Floats, values: Complexes, axes: int = 1) -> Complexes:
    """To the first axes, in real arithmetic."""
    product = matrix @ values.reshape(matrix.shape[-1], -1).view(float)
    return np.asarray(product.view(complex).reshape(matrix.shape[:-1] + values.shape[axes:]))
