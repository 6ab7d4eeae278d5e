"""A Weibull life for each class and family, from the register's own ages and failures."""

import pandas as pd

from scoring.calibration.lookup import Lookup
from scoring.errors import MethodError
from scoring.fleet import Fleet
from scoring.life.fitting import fit_life
from scoring.life.lives import Lives
from scoring.life.service import service_lives

_GROUP = ["asset_class", "family"]
_ESTIMATES = [f"{name}{end}" for name in ("shape", "scale", "mean_life") for end in ("", "_lower", "_upper")]


def _fit(watched: pd.DataFrame, confidence: float) -> dict[str, float] | dict[str, str]:
    lives = Lives(watched["time"].to_numpy(), watched["failed"].to_numpy(), watched["entry"].to_numpy())
    try:
        life = fit_life(lives, confidence=confidence)
    except MethodError as error:
        return {"reason": str(error)}
    estimates = life.shape.named("shape") | life.scale().named("scale") | life.mean_life().named("mean_life")
    return estimates | {"log_likelihood": life.log_likelihood}


def fit_fleet(fleet: Fleet) -> pd.DataFrame:
    """A row for each class, whose `family` is missing, and for each of its families. Without a fit, a `reason`."""
    settings = fleet.calibration.values("life_fitting")
    lives = service_lives(fleet, settings["part_failure_days"])
    lives = lives.assign(
        failed=lives["failed"] & lives["watched"],
        assumed_entry=lives["assumed_entry"] & lives["watched"],
        exposure=(lives["time"] - lives["entry"]).clip(lower=0),
        average_life=Lookup(fleet.calibration, lives).entry("average_life").value,
    )
    # No family is named by empty text, so that stands for the whole class, and sorts first.
    lives = pd.concat([lives.assign(family=""), lives.dropna(subset="family")], ignore_index=True)
    groups = lives.groupby(_GROUP)
    fits = groups.agg(
        lives=("watched", "sum"),
        failures=("failed", "sum"),
        assumed_entries=("assumed_entry", "sum"),
        exposure_years=("exposure", "sum"),
        average_life_years=("average_life", "mean"),
    ).reset_index()
    fewest = int(settings["fewest_failures"])
    enough = fits["failures"] >= fewest
    number = groups.ngroup()
    candidates = lives[lives["watched"] & number.isin(fits.index[enough])].groupby(number)
    results = pd.DataFrame(
        [_fit(watched, settings["confidence"]) for _, watched in candidates],
        index=fits.index[enough],
        columns=[*_ESTIMATES, "log_likelihood", "reason"],
    )
    numbers = results.drop(columns="reason").astype(float)
    too_few = "Too few failures that ended a life: " + fits["failures"].astype("str") + f", where a fit takes {fewest}."
    return fits.join(numbers.where(numbers < float("inf"))).assign(
        family=fits["family"].mask(fits["family"].eq("")),
        reason=too_few.mask(enough, results["reason"].astype("str")),
    )
