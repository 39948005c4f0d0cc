"""Whether a challenger beats the champion: a paired test on the same held-out targets."""

import math
from collections.abc import Mapping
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


def _gains(trial: Trial) -> Floats:
    """How much lower the challenger's loss is for each target, whose rows are near copies."""
    rows = trial.rows
    _, targets = np.unique(rows[:, samples.GROUP], return_inverse=True)
    gains = trial.champion.losses(rows) - trial.challenger.losses(rows)
    return np.bincount(targets, gains) / np.bincount(targets)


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
    gains = np.concatenate([np.empty(0), *map(_gains, trials.values())])

    def lost(reason: str) -> Contest:
        return Contest(ours, rival, theirs, False, f"It lost: {reason}.")

    if len(gains) < LEAST_TARGETS:
        return lost(
            f"{len(gains)} held-out targets are too few to tell, and {LEAST_TARGETS} are needed; "
            "use more shards"
        )
    for name in trials:
        if fault := _set_fault(name, ours[name], theirs[name]):
            return lost(fault)
    noise = _STANDARD_ERRORS * gains.std(ddof=1) / math.sqrt(len(gains))
    same = f"on the same {len(gains):,} held-out targets"
    if not gains.mean() > noise:
        return lost(
            f"{same} it lowered the loss by {gains.mean():.2g}, and only more than {noise:.2g} "
            "is beyond chance"
        )
    if objection:
        return lost(objection)
    new, old = ours[first := next(iter(trials))], theirs[first]
    verdict = (
        f"It won: {same} it lowered the loss by {gains.mean():.2g} +/- {noise:.2g}, the median "
        f"error went from {_percent(old['median_error'])} to {_percent(new['median_error'])}, and "
        f"its 90 % intervals cover {_percent(new['covered_by_90_percent'])}."
    )
    return Contest(ours, rival, theirs, True, verdict)
