"""Plots of a cable's pit depths, its life along the route, and its failure curves."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from jobs.studies.corrosion import CorrosionStudy
from jobs.studies.plots import BLUE, GREEN, GREY, ORANGE, RED, SKY, plot, plot_path
from scoring.corrosion.pits import transfer_likelihood


def _pit_depths(axes: Axes, study: CorrosionStudy) -> None:
    cable, growth, measured = study.cable, study.growth, study.pits["depth_um"]
    age, location = np.array([cable["pit_age_years"]]), np.array([cable["pit_location"]])
    transfer = transfer_likelihood(age, location, study.assessment.fleet.calibration)[0]
    shallowest = min([float(location[0] * age[0] ** growth.exponent), *measured]) / 2
    depth = np.geomspace(shallowest, max([len(transfer), *measured]), 600)
    density = np.exp(growth.log_density(growth.alpha(depth, age), location)) / age**growth.exponent
    if len(measured):
        bins = np.geomspace(depth[0], depth[-1], int(np.clip(6 * np.sqrt(len(measured)), 20, 100)))
        axes.hist(measured, bins.tolist(), density=True, color=SKY, label=f"{len(measured)} measured pits")
    axes.plot(depth, density, color=BLUE, label=f"{'Fitted' if len(measured) else 'Given'} location {location[0]:.3g}")
    scaled = transfer / transfer.max() * density.max() / 2
    axes.plot(np.arange(len(transfer)) + 0.5, scaled, color=ORANGE, label="Pits that turn to cracks (not to scale)")
    transfer_depth = cable["transfer_depth_um"]
    axes.axvline(transfer_depth, color=RED, ls=":", label=f"Transfer depth, {transfer_depth:g} µm")
    axes.set(xscale="log", xlim=depth[[0, -1]], ylim=(0, None))


def _route_life(axes: Axes, study: CorrosionStudy) -> None:
    tailoring, sections = study.tailoring, study.tailoring.sections
    km, life = tailoring.route_km, tailoring.route_life_years
    axes.plot(km.ravel(), life.ravel(), color=BLUE, label="Along the route")
    midpoints = sections["life_years"] + sections["laid_at_years"]
    axes.plot(km.mean(axis=1), midpoints, "o", color=ORANGE, markersize=4, label="At each section's own stress")
    axes.axhline(study.cable["age_years"], color=RED, ls=":", label=f"Age on {study.assessment.fleet.as_of}")
    # Where the spline's stress nears zero, its life would dwarf the rest.
    if axes.get_ylim()[1] > (highest := 1.5 * max(midpoints.max(), study.cable["age_years"])):
        axes.set_ylim(0, highest)


def _curves(axes: Axes, study: CorrosionStudy) -> None:
    tailoring, last = study.tailoring, study.tailoring.last_age
    axes.plot(tailoring.failed_share[0], ".", color=GREY, markersize=4, label="Failed share of the route")
    axes.plot(tailoring.mechanism_cdf()[0], color=ORANGE, label=f"Mechanism, R² {study.cable['r_squared']:.4f}")
    for (estimate, life), colour in zip(tailoring.lives.items(), (BLUE, GREEN), strict=True):
        axes.plot(life.prior_cdf(last)[0], "--", color=colour, lw=1.2, label=f"Prior, {estimate}")
        axes.plot(life.cdf(last)[0], color=colour, label=f"Tailored, {estimate}")
    axes.axvline(study.cable["age_years"], color=RED, ls=":", label=f"Age on {study.assessment.fleet.as_of}")


def draw(study: CorrosionStudy, folder: Path) -> list[Path]:
    name, age = study.cable["asset_id"], study.cable["pit_age_years"]
    plots = {
        "pit-depths": (_pit_depths, f"pit depths at age {age:.0f}", "Depth, µm", "Share of pits per µm"),
        "route-life": (_route_life, "life along the route", "Distance, km", "Cable's age when the tape fails, years"),
        "failure-curves": (_curves, "failure curves", "Age, years", "Chance of having failed"),
    }
    paths = []
    for subject, (fill, title, x_label, y_label) in plots.items():
        paths.append(plot_path(folder, name, subject))
        with plot(paths[-1], f"{name}: {title}", x_label, y_label) as axes:
            fill(axes, study)
    return paths
