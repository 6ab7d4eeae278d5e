"""Why a request has no plan: the fewest of its limits that cannot hold together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scoring.planning.optimiser import optimise
from scoring.planning.problem import ROUNDING, Problem

_Lifting = Callable[[Problem], Problem]
_ANY_PLAN = 1.0


def _lift_jobs(place: int) -> _Lifting:
    return lambda p: replace(p, max_jobs=np.where(np.arange(len(p.max_jobs))[:, None] == place, np.inf, p.max_jobs))


def _liftings(problem: Problem, class_names: Sequence[str]) -> dict[str, _Lifting]:
    """Each limit that the request sets, with the way to do without it."""
    liftings: dict[str, _Lifting] = {
        f"the limit on {class_names[place]} jobs (--max-jobs)": _lift_jobs(place)
        for place in np.flatnonzero(np.isfinite(problem.max_jobs).any(axis=1)).tolist()
    }
    # With nothing allowed at all, it is the assets that are ruled out, since --work always leaves some kind.
    kinds = problem.allowed.any(axis=0) | ~problem.allowed.any()
    if (kinds & ~problem.allowed).any():
        liftings["the work that is ruled out (--must-not)"] = lambda p: replace(p, allowed=p.allowed | kinds)
    if not kinds.all():
        liftings["the choice of work (--work)"] = lambda p: replace(
            p, allowed=p.allowed | (~kinds & p.allowed.any(axis=1, keepdims=True))
        )
    if problem.required.any():
        liftings["the assets that must be touched (--must)"] = lambda p: replace(p, required=np.zeros_like(p.required))
    if np.isfinite(problem.budget).any():
        liftings["the budget (--budget)"] = lambda p: replace(p, budget=np.full(p.years, np.inf))
    if problem.target_risk is not None:
        liftings["the risk target (--target-risk)"] = lambda p: replace(p, target_risk=None)
    return liftings


def _out_of_reach(problem: Problem) -> str:
    """Names the first year, if any, in which the target is below what even unlimited work could reach."""
    if problem.target_risk is None:
        return ""
    for year, (risk, target) in enumerate(zip(problem.network_risk, problem.target_risk, strict=True), start=1):
        lowest = risk - problem.relief_in(year).max(axis=2).max(axis=1, where=problem.offered, initial=0).sum()
        if lowest > target * (1 + ROUNDING):
            return f" Whatever is spent, the risk in year {year} cannot fall below {lowest:,.2f}."
    return ""


def _least_spending(problem: Problem) -> str:
    if not (problem.required.any() and np.isfinite(problem.budget).all()):
        return ""
    cheapest = problem.cost.min(axis=1, where=problem.required, initial=np.inf)[problem.compulsory]
    return (
        f" The work that must be done costs at least {cheapest.sum():,.2f}, and its dearest job {cheapest.max():,.2f};"
        f" the budget is {problem.budget.sum():,.2f} in all, and at most {problem.budget.max():,.2f} in a year."
    )


def explain_conflict(problem: Problem, class_names: Sequence[str], seconds_left: Callable[[], float]) -> str:
    """For a problem proven impossible. Lifts each limit in turn, and leaves it off if there is still no plan."""
    to_blame = []
    for name, lift in _liftings(problem, class_names).items():
        eased = lift(problem)
        if _out_of_reach(eased) or optimise(eased, _ANY_PLAN, seconds_left).impossible:
            problem = eased
        else:
            to_blame.append(name)
    advice = "Relax it." if len(to_blame) == 1 else "Relax one of them."
    limits = " together with ".join(reversed(to_blame))
    return f"No plan can meet {limits}.{_out_of_reach(problem)}{_least_spending(problem)} {advice}"
