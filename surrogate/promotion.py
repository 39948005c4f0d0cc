"""Whether a challenger beats the champion: a paired test on the same held-out targets."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from surrogate import samples
from surrogate.names import CAMPAIGNS
from surrogate.tasks import Errors

# With fewer held-out targets than this, a mean difference is too far from normal to be tested.
LEAST_TARGETS = 100
# A gain must be this many standard errors, which luck gives about once in forty trainings.
_STANDARD_ERRORS = 2.0
# The share of flights that 90 % intervals must cover. It is wider than 85 to 95 % by the noise of
# a few hundred flights.
LEAST_COVERAGE, _MOST_COVERAGE = 0.8, 0.97
# On no set may the median error grow by more than this factor. Stored cells get a larger one,
# since their few targets are noisy.
_TOLERATED, _TOLERATED_STORED = 1.05, 1.5


class Trial(NamedTuple):
    """The held-out rows of a set, and how both models did on them."""

    rows: Floats
    challenger: Errors
    champion: Errors


class Contest(NamedTuple):
    """What a version's card keeps of its meeting with the champion."""

    scores: dict[str, Any]
    rival: str
    rival_scores: dict[str, Any]
    won: bool
    verdict: str

    @staticmethod
    def of(card: Mapping[str, Any]) -> "Contest":
        """The contest in a card of any age."""
        if "contest" in card:
            return Contest(**card["contest"])
        if "rival" in card:
            return _unpaired(card["scores"], card["rival"], card["rival_scores"])
        return Contest(card["scores"], "", {}, False, "It met no champion.")


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def _unpaired(ours: dict[str, Any], rival: str, theirs: dict[str, Any]) -> Contest:
    """Version 0.1 compared summed losses, and stored no verdict."""
    new, old = (np.array([each[name]["loss"] for name in ours]) for each in (ours, theirs))
    rows = sum(each["rows"] for each in ours.values())
    needed = min(0.99, 1 - 2 / math.sqrt(rows + 1)) * old.sum()
    worse = [name for name, lost in zip(ours, new > 1.5 * old + 0.005, strict=True) if lost]
    won = bool(new.sum() < needed) and not worse
    verdict = (
        f"It {'won' if won else 'lost'} by the unpaired rule of version 0.1: on the same {rows:,} "
        f"rows its loss was {new.sum():.3g} against {old.sum():.3g}, and under {needed:.3g} was "
        f"needed{f'; it was far worse on {worse[0]}' if worse else ''}."
    )
    return Contest(ours, rival, theirs, won, verdict)


def _by_target(rows: Floats, gains: Floats) -> Floats:
    """Each target's mean gain. Its rows are near copies, so that together they count once."""
    _, targets = np.unique(rows[:, samples.GROUP], return_inverse=True)
    return np.bincount(targets, gains) / np.bincount(targets)


def _gains(trials: Iterable[Trial]) -> tuple[Floats, Floats]:
    """By target, how much lower the challenger's error is, and its share of wrong verdicts.

    They are tested apart, since the noise of a few verdicts would drown any gain in the error.
    """
    errors: list[Floats] = [np.empty(0)]
    verdicts = errors.copy()
    for rows, new, old in trials:
        errors.append(_by_target(rows[np.isfinite(rows[:, samples.DV])], old.capped - new.capped))
        verdicts.append(_by_target(rows, old.wrong.astype(float) - new.wrong))
    return np.concatenate(errors), np.concatenate(verdicts)


def _chance(gains: Floats) -> float:
    return float(_STANDARD_ERRORS * gains.std(ddof=1) / math.sqrt(len(gains)))


def _set_fault(name: str, ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> str:
    new, old, covered = ours["median_error"], theirs["median_error"], ours["covered_by_90_percent"]
    if new > old * (_TOLERATED_STORED if name == CAMPAIGNS else _TOLERATED):
        return f"its median error on {name} rose from {_percent(old)} to {_percent(new)}"
    if name != CAMPAIGNS and not LEAST_COVERAGE <= covered <= _MOST_COVERAGE:
        return (
            f"its 90 % intervals cover {_percent(covered)} of the flights of {name}, and must "
            f"cover {_percent(LEAST_COVERAGE)} to {_percent(_MOST_COVERAGE)}"
        )
    return ""


def judged(trials: Mapping[str, Trial], rival: str, objection: str = "") -> Contest:
    """The contest on some sets. A challenger with an `objection` against it cannot win."""
    trials = {name: each for name, each in trials.items() if len(each.rows)}
    ours = {name: each.challenger.scores() for name, each in trials.items()}
    theirs = {name: each.champion.scores() for name, each in trials.items()}
    gains, verdicts = _gains(trials.values())

    def lost(reason: str) -> Contest:
        return Contest(ours, rival, theirs, False, f"It lost: {reason}.")

    if len(gains) < LEAST_TARGETS:
        return lost(
            f"{len(gains)} held-out targets with a flight are too few to tell, and "
            f"{LEAST_TARGETS} are needed; use more shards"
        )
    for name in trials:
        if fault := _set_fault(name, ours[name], theirs[name]):
            return lost(fault)
    same = f"on the same {len(gains):,} held-out targets"
    change = f"{-100 * gains.mean():+.2f} +/- {100 * _chance(gains):.2f} points"
    if not gains.mean() > _chance(gains):
        return lost(f"{same} the mean error changed by {change}, which is no clear gain")
    if verdicts.mean() < -_chance(verdicts):
        return lost(
            f"its wrong verdicts rose by {-100 * verdicts.mean():.2f} points, beyond chance"
        )
    if objection:
        return lost(objection)
    new, old = ours[first := next(iter(trials))], theirs[first]
    verdict = (
        f"It won: {same} the mean error changed by {change}; on {first} the median went from "
        f"{_percent(old['median_error'])} to {_percent(new['median_error'])}, and its 90 % "
        f"intervals cover {_percent(new['covered_by_90_percent'])}."
    )
    return Contest(ours, rival, theirs, True, verdict)
