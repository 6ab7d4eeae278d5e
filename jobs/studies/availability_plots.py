"""The plots of `study availability`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.ticker import PercentFormatter

from jobs.studies.availability import AvailabilityStudy
from jobs.studies.plots import BLUE, GREY, ORANGE, RED, plot, plot_path
from scoring.availability.routes import sensitivity

_POINTS = 81
_STATES = {"availability": "In service", "safe": "In service, protected", "unsafe": "In service, exposed"}


def _survey_intervals(study: AvailabilityStudy) -> np.ndarray:
    ends = study.calibration.values("availability_survey_interval")
    return np.geomspace(ends["shortest_years"], ends["longest_years"], _POINTS)


def _cost(study: AvailabilityStudy, path: Path, name: str) -> None:
    years, results = _survey_intervals(study), study.results
    costs = sensitivity(study.route, "survey_start", 1 / years)
    currency = study.calibration.word("money", "currency")
    with plot(path, f"{name}: yearly cost", "Years between surveys", f"{currency} a year") as axes:
        for part in ("surveys", "maintenance", "repairs", "outage"):
            axes.plot(years, costs[part], linewidth=1.2, label=part.capitalize())
        axes.plot(years, costs["yearly_cost"], color="black", label="Total")
        best = results["cheapest_survey_interval_years"]
        axes.plot(best, results["cheapest_yearly_cost"], "o", color="black", label=f"Cheapest: {best:.2f} years")
        if not np.isnan(results["survey_interval_years"]):
            axes.axvline(results["survey_interval_years"], color=GREY, linestyle=":", label="Interval now")
        axes.set(xscale="log", ylim=(0, 2 * results["cheapest_yearly_cost"] or 1))
        axes.yaxis.set_major_formatter("{x:,.0f}")


def _surveys(study: AvailabilityStudy, path: Path, name: str) -> None:
    years = _survey_intervals(study)
    shares = sensitivity(study.route, "survey_start", 1 / years)
    with plot(path, f"{name}: what surveys buy", "Years between surveys", "Share of time") as axes:
        for state, label in _STATES.items():
            axes.plot(years, shares[state], label=label)
        axes.set(xscale="log", ylim=(0, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))


def _weather(study: AvailabilityStudy, path: Path, name: str) -> None:
    days = np.linspace(1, max(120, 730 / study.rate("adverse_to_normal")), _POINTS)
    times = sensitivity(study.route, "adverse_to_normal", 365 / days)
    with plot(path, f"{name}: adverse weather", "Days that a spell lasts", "Mean down time, days") as axes:
        axes.plot(days, times["mdt_days"], color=BLUE, label="Mean down time")
        other = axes.twinx()
        other.plot(days, times["mttf_years"], color=ORANGE, label="Mean time to failure")
        other.set_ylabel("Mean time to failure, years")
        other.grid(False)
        other.spines["right"].set_visible(True)


def _tornado(study: AvailabilityStudy, path: Path, name: str) -> None:
    shares = study.sensitivities.pivot_table("availability", "rate", "factor")
    change = 365 * (study.results["availability"] - shares)
    change = change.loc[change.abs().max(axis=1).sort_values().index]
    title = f"{name}: {study.results['outage_days_per_year']:.1f} days out of service a year"
    with plot(path, title, "Change in days a year", "") as axes:
        places = np.arange(len(change))
        axes.barh(places, change[0.5], 0.6, color=BLUE, label="Rate halved")
        axes.barh(places, change[2], 0.6, color=ORANGE, label="Rate doubled")
        axes.set_yticks(places, change.index)
        axes.axvline(0, color=GREY, linewidth=1)


def _transient(study: AvailabilityStudy, path: Path, name: str) -> None:
    shares = study.transient(400)
    with plot(path, f"{name}: from a protected start", "Years", "Probability") as axes:
        for state, label in _STATES.items():
            axes.plot(shares[state], label=label)
        axes.set_ylim(0, 1.02)


def _varied(rate: str, study: AvailabilityStudy, path: Path, name: str) -> None:
    shares = study.sweep(rate, _POINTS)
    with plot(path, f"{name}: outage against {rate}", f"{rate}, per year", "Share of time") as axes:
        axes.plot(shares["forced_outage"], color=RED, label="Forced outage")
        axes.plot(shares["planned_outage"], color=BLUE, label="Planned outage")
        axes.axvline(study.rate(rate), color=GREY, linestyle=":", label="Rate now")
        axes.set(xscale="log", ylim=(0, None))
        axes.yaxis.set_major_formatter(PercentFormatter(1))


def draw(study: AvailabilityStudy, folder: Path) -> list[Path]:
    drawings: dict[str, Callable[[AvailabilityStudy, Path, str], None]] = {
        "survey-cost": _cost,
        "survey-interval": _surveys,
        "weather": _weather,
        "sensitivity": _tornado,
        "transient": _transient,
        **{rate: partial(_varied, rate) for rate in study.varied},
    }
    paths = [plot_path(folder, study.asset_id or "base-case", subject) for subject in drawings]
    for drawing, path in zip(drawings.values(), paths, strict=True):
        drawing(study, path, study.asset_id or "Base case")
    return paths
