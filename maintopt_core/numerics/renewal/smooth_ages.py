"""The transform of the rate of failures from each effective age, on wide panels.

With hazard r and factor a, it obeys s U(v) = U'(v) + r(v) [1 + U(a v) - U(v)]. On each panel U is
held at Gauss nodes, and the equation is met by upwind Galerkin projection. That needs a smooth
hazard, but the panels need resolve neither the waves nor the reliability, so they reach any age.
"""

import numpy as np
from numpy.polynomial import legendre

from maintopt_core.numerics.arrays import Floats, Ints
from maintopt_core.numerics.quadrature import gauss_rule
from maintopt_core.numerics.renewal.age_mesh import AgeMesh
from maintopt_core.numerics.renewal.lattice import Complexes
from maintopt_core.numerics.renewal.panel_steps import applied, panel_steps

_SIZE = 12
_NODES, _WEIGHTS = legendre.leggauss(_SIZE)
_FROM_NODES = np.linalg.inv(legendre.legvander(_NODES, _SIZE - 1))
_SLOPES = legendre.legval(_NODES, legendre.legder(_FROM_NODES)).T
_LEFT, _RIGHT = legendre.legvander([-1.0, 1.0], _SIZE - 1) @ _FROM_NODES
_IDENTITY = np.eye(_SIZE)
_POINTS = 14  # of the quadrature, in a cell


class SmoothAges:
    """Callers turn NumPy's warnings off.

    At the mesh's oldest age a unit keeps its hazard if the factor is above 1. Otherwise it fails
    there, if it can get so far.
    """

    def __init__(self, mesh: AgeMesh, fineness: float) -> None:
        self._mesh, self._edges = mesh, mesh.edges(fineness)
        widths = np.diff(self._edges)[:, None]
        speeds = mesh.speed(self._edges[:-1, None] + widths * (_NODES + 1) / 2) * 2 / widths
        self._inflows = speeds * _RIGHT / _WEIGHTS
        """What the value at the start of the next panel adds at each node."""
        panel, places, levels = self._points()
        basis = self._basis(panel, places)
        tested = basis * (levels * mesh.speed(places) / widths[panel, 0] * 2)[:, None] / _WEIGHTS
        repaired = mesh.factor * mesh.age(places)
        self._losses = self._inflows[..., None] * _RIGHT - speeds[..., None] * _SLOPES
        self._losses += [own for _, own in panel_steps(panel, panel, tested, basis)]
        if mesh.factor < 1:
            if mesh.is_cut_short:
                panel = np.append(panel, panel[-1])
                repaired = np.append(repaired, mesh.factor * mesh.oldest)
                tested = np.vstack([tested, self._inflows[-1]])
            else:  # any end to ageing would leave a layer that wide panels cannot follow
                self._losses[-1] -= self._inflows[-1, :, None] * _RIGHT
            self._inflows[-1] = 0.0
        target, reading = self.reading(repaired)
        target = (np.minimum if mesh.factor < 1 else np.maximum)(target, panel)
        self._steps = panel_steps(panel, target, tested, reading)
        self._failures = np.array([step.sum(axis=1, keepdims=True) for _, step in self._steps])
        self._triangular: dict[tuple[int, bool], tuple[Complexes, Complexes]] = {}

    def reading(self, ages: Floats) -> tuple[Ints, Floats]:
        """Each age's panel, and the row that reads a function there. One more holds all beyond."""
        places = np.minimum(self._mesh.place(ages), self._edges[-1])
        panel = np.searchsorted(self._edges, places, side="right") - 1
        return panel, self._basis(np.minimum(panel, len(self._inflows) - 1), places)

    def from_start(self, s: Complexes) -> Complexes:
        """From the first age at which a unit can fail, for a factor below 1.

        Until a unit first leaves the panels done so far, three things are known from each node: its
        failures, the time that it takes, and the chance that it does leave. Those two make the
        chance of coming back, so no digit is lost in taking that from 1.
        """
        states = np.zeros((len(self._steps), _SIZE, 3, s.size), complex)
        start, known = self.reading(np.array([self._mesh.start]))[0][0], states[0, 0]
        for panel, (reached, step) in enumerate(self._steps):
            sources = np.empty((_SIZE, 4, s.size), complex)
            sources[:, :3] = applied(step, states[reached], 2)
            sources[:, 0] += self._failures[panel]
            sources[:, 1] += 1.0
            sources[:, 3] = self._inflows[panel, :, None]
            own = self._solved(panel, True, s, sources)
            entering = applied(_LEFT, own)[[0, 1, 3]]
            entering /= entering[2] + s * entering[1]
            states[panel] = own[:, :3]
            done = states[reached.start : panel + 1]
            done[:, :, :2] += done[:, :, 2:] * entering[:2]
            done[:, :, 2] *= entering[2]
            states[panel, :, 2] += own[:, 3]
            if panel > start:
                known = np.vstack([known[:2] + known[2] * entering[:2], known[2] * entering[2]])
            else:
                known = entering
        return np.asarray(known[0])

    def by_failure(self, s: Complexes, apart: int, youngest: float) -> tuple[Complexes, Complexes]:
        """For a factor above 1: so many failures one by one, and then the rest.

        They are given at the nodes from an age on, and at that age.
        """
        count, hazard = len(self._steps), self._mesh.life.hazard(self._mesh.oldest)
        (first,), (basis,) = self.reading(np.array([youngest]))
        states = np.zeros((apart + 1, count + 1, _SIZE, s.size), complex)
        for failure, own in enumerate(states):
            is_rest = failure == apart
            own[-1] = (hazard / (hazard + s)) ** failure * hazard / (s if is_rest else hazard + s)
            for panel in reversed(range(first, count)):
                (reached, step), before = self._steps[panel], states[failure - 1]
                sources = self._inflows[panel, :, None] * applied(_LEFT, own[panel + 1])
                if failure:
                    sources += applied(step, before[reached] + is_rest * own[reached], 2)
                else:
                    sources += self._failures[panel]
                own[panel] = self._solved(panel, is_rest, s, sources)
        return states, basis @ states[:, first]

    def _solved(self, panel: int, repairing: bool, s: Complexes, sources: Complexes) -> Complexes:
        """With or without the repairs that stay within the panel. The last axis is that of `s`."""
        reached, step = self._steps[panel]
        key = panel, repairing and reached.start <= panel < reached.stop
        within = step.reshape(_SIZE, -1, _SIZE)[:, panel - reached.start] if key[1] else 0.0
        if s.size == 1:
            matrix = self._losses[panel] - within + s * _IDENTITY
            solved = np.linalg.solve(matrix, sources.reshape(_SIZE, -1))
            return np.asarray(solved, complex).reshape(sources.shape)
        if key not in self._triangular:
            from scipy.linalg import schur  # slow to import, and seldom needed

            self._triangular[key] = schur(self._losses[panel] - within, "complex")
        triangle, turn = self._triangular[key]
        flat = turn.conj().T @ sources.reshape(_SIZE, -1)
        values, shares = flat.reshape(sources.shape), 1 / (triangle.diagonal()[:, None] + s)
        for node in reversed(range(_SIZE)):
            flat[node] -= triangle[node, node + 1 :] @ flat[node + 1 :]
            values[node] *= shares[node]
        return np.asarray(turn @ flat).reshape(sources.shape)

    def _points(self) -> tuple[Ints, Floats, Floats]:
        """Of the quadrature: each one's panel, place, and share of the cumulative hazard."""
        mesh, edges, (nodes, weights) = self._mesh, self._edges, gauss_rule(_POINTS)
        ends = mesh.place(np.append(mesh.age(edges) / mesh.factor, mesh.breaks))
        ends = np.union1d(edges, np.minimum(ends, edges[-1]))
        places = ends[:-1, None] + np.diff(ends)[:, None] * nodes
        hazards = np.nan_to_num(mesh.life.hazard(mesh.age(places)), posinf=0.0)
        levels = hazards / mesh.speed(places) * np.diff(ends)[:, None] * weights + 1e-300
        # Each cell's total is exact, even where the hazard is singular.
        exact = mesh.life.cumulative_hazard(mesh.age(ends))
        levels *= np.where(exact[1:] < 50, np.diff(exact) / levels.sum(axis=1), 1.0)[:, None]
        panel = np.searchsorted(edges, ends[:-1], side="right") - 1
        return panel.repeat(_POINTS), places.ravel(), levels.ravel()

    def _basis(self, panel: Ints, places: Floats) -> Floats:
        local = 2 * (places - self._edges[panel]) / np.diff(self._edges)[panel] - 1
        return np.asarray(legendre.legvander(local, _SIZE - 1) @ _FROM_NODES)
