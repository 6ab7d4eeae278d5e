"""The best choice of work, with a proof of how far from the optimum it can be."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from scoring.arrays import Ints
from scoring.planning.core import Core
from scoring.planning.problem import Problem
from scoring.planning.relaxation import Relaxation, relax

_FIRST_CORE = 300
_CORE_GROWTH = 4
# Beyond this, HiGHS takes longer to read a core than any sensible time limit.
_LARGEST_CORE = 50_000
# A core that cannot prove the gap is searched only briefly. Nodes, unlike seconds, give the same plan on any machine.
_BRIEF_NODES = 200
# With so few options in all, the search goes on past the gap that was asked for, to the optimum itself.
_SMALL = 600
_SMALL_NODES = 5_000
_EXACT = 1e-9


@dataclass(frozen=True)
class Solution:
    choice: Ints | None = None
    value: float = -np.inf
    bound: float = np.inf
    """No choice within the limits has a greater value."""

    @property
    def impossible(self) -> bool:
        return self.choice is None and self.bound == -np.inf

    @property
    def gap(self) -> float:
        """The distance to the bound, as a share of the larger of the two: at most 1, even for an empty plan."""
        if self.choice is None:
            return np.inf
        if self.bound == np.inf:
            return 1.0
        size = max(abs(self.value), abs(self.bound))
        return 0.0 if self.bound - self.value <= _EXACT * size else (self.bound - self.value) / size

    def improved(self, problem: Problem, choice: Ints | None, bound: float = np.inf) -> "Solution":
        better = choice is not None and problem.value(choice) > self.value and problem.permits(choice)
        best = choice if better else self.choice
        return Solution(best, self.value if best is None else problem.value(best), min(bound, self.bound))


def _search_cores(
    problem: Problem, relaxed: Relaxation, best: Solution, gap: float, seconds_left: Callable[[], float]
) -> Solution:
    """Offers HiGHS more and more of the options of least loss.

    A plan either keeps to the core, where HiGHS bounds it, or takes an option outside, and pays that option's loss.
    """
    vertex = Core(problem, relaxed.support).vertex(seconds_left())
    # The assets that the vertex splits get every option, so that even the first core can usually keep to the limits.
    vertex |= (vertex.sum(axis=1, keepdims=True) > 1) & np.isfinite(problem.values)
    losses = np.where(vertex, np.inf, relaxed.losses).ravel()
    size = _FIRST_CORE
    while best.gap > gap and seconds_left() > 0:
        # An option that loses more than this cannot be in a plan that is better by more than the gap.
        telling = np.inf if best.choice is None else relaxed.bound - best.value - gap * abs(best.value)
        rivals = np.flatnonzero(losses < telling)
        last = len(rivals) <= size or size >= _LARGEST_CORE
        offered = vertex.copy()
        offered.flat[rivals if len(rivals) <= size else rivals[np.argpartition(losses[rivals], size)[:size]]] = True
        outside = relaxed.bound - relaxed.losses.min(where=~offered, initial=np.inf)
        choice, inside = Core(problem, offered).solve(gap * 0.9, None if last else _BRIEF_NODES, seconds_left)
        best = best.improved(problem, choice, max(inside, outside))
        if last:
            break
        size *= _CORE_GROWTH
    return best


def optimise(problem: Problem, gap: float, seconds_left: Callable[[], float], starts: Iterable[Ints] = ()) -> Solution:
    """Searches until the gap is proven or the time is up. The result is no worse than any permitted start."""
    usable = np.isfinite(problem.values)
    if not usable.any(axis=1).all():
        return Solution(bound=-np.inf)
    best = Solution()
    for start in (np.full(len(usable), problem.alone), *starts):
        best = best.improved(problem, start)
    if usable[:, :-1].sum() <= _SMALL:
        best = best.improved(problem, *Core(problem, usable).solve(0, _SMALL_NODES, seconds_left))
        if best.impossible or best.gap <= gap:
            return best
    relaxed = relax(problem, seconds_left)
    best = best.improved(problem, None, relaxed.bound)
    return best if best.impossible else _search_cores(problem, relaxed, best, gap, seconds_left)
