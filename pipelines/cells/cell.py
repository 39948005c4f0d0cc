"""What is known of one cell: the best answer so far for each revolution count."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from astro.mission.boundary import SWEEP
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.orbits.constants import SPEED_UNIT_M_S
from core.arrays import Floats

# A new flight must save this share of the propellant, or repairs would chase rounding errors.
_WORTHWHILE = 2e-4
# Other counts are worth carrying to neighbours while they cost no more than this much extra.
RIVAL = 1.25
BOUND = "bound"  # the method of a verdict that needed no solver
_MORE_COUNTS = 12  # the most that are tried on each side of the natural ones; each is a solve
# A closest miss below this share of a full burn may be a local optimum that hides a flight.
_NARROW_MISS = 0.03


@dataclass(eq=False)
class Cell:
    """A transfer and its families. Within a family, `unreachable` means no cheaper flight."""

    transfer: Transfer
    families: dict[int, Solution] = field(default_factory=dict)
    revision: int = -1  # the pass of its tile in which a flight last improved
    hints: Mapping[int, Floats] = field(default_factory=dict)  # by count, predicted unknowns
    lighter: Solution | None = None  # within the tank, on a faster launch than its family's best
    mission: Solution | None = None  # with all its legs, where it has more than this one

    @property
    def cost_kg(self) -> float:
        """The least mass not delivered so far; infinite without a flight."""
        return min((answer.cost_kg for answer in self.families.values()), default=math.inf)

    @property
    def full_burn_m_s(self) -> float:
        """About the delta-v of thrusting all the way."""
        return float(self.transfer.record["max_thrust"] * self.transfer.tof * SPEED_UNIT_M_S)

    def offer(self, answer: Solution) -> bool:
        """Keep an answer if it says more than its family's. Return whether it flies cheaper."""
        assert answer.revolutions is not None
        known = self.families.get(answer.revolutions)
        if known and known.flies and answer.merit < known.merit and answer.cost_kg > known.cost_kg:
            self.lighter = min(self.lighter or answer, answer, key=lambda each: each.merit)
        better = answer.flies and (
            known is None or answer.cost_kg < (1 - _WORTHWHILE) * known.cost_kg
        )
        if (
            better
            or known is None
            or (known.status is Status.UNSOLVED and answer.status is Status.UNREACHABLE)
        ):
            self.families[answer.revolutions] = answer
        return better

    def rivals(self) -> Iterator[Solution]:
        """The flights that are, or may next door be, the cheapest."""
        limit = RIVAL * self.cost_kg
        return (
            answer
            for answer in list(self.families.values())
            if answer.flies and answer.cost_kg <= limit
        )

    def answer(self, count: int, solve: Callable[[int], Solution]) -> None:
        """Solve a count, unless its geometry rules it out."""
        if reason := self.transfer.obstacle(count):
            days = self.transfer.tof_days
            self.offer(Solution(Status.UNREACHABLE, BOUND, days, revolutions=count, reason=reason))
        else:
            self.offer(solve(count))

    def survey(self, solve: Callable[[int], Solution]) -> None:
        """Answer the natural counts, and further ones while the trend points there."""
        for count in self.transfer.natural_revolutions():
            if count not in self.families:
                self.answer(count, solve)
        for way, outermost in ((1, max), (-1, min)):
            for _ in range(_MORE_COUNTS):
                count = outermost(self.families)
                edge = self.families[count]
                leads = edge.cost_kg <= self.cost_kg and edge.warm_start.sensitivities is not None
                if not leads or count + way < 0 or way * edge.warm_start.sensitivities[SWEEP] >= 0:  # type: ignore[index]
                    break
                self.answer(count + way, solve)

    def in_doubt(self, answer: Solution) -> bool:
        """Whether more effort on a family might change the cell's verdict or its cost."""
        craft = self.transfer.craft
        if answer.flies:
            return answer.touches_limits(craft) and answer.cost_kg <= RIVAL * self.cost_kg
        if answer.status is Status.UNSOLVED:
            return True
        narrow = (answer.closest_miss_m_s or math.inf) < _NARROW_MISS * self.full_burn_m_s
        return bool(narrow and self.transfer.leg.constrained and math.isinf(self.cost_kg))

    def verdict(self) -> Solution:
        """The cell's answer."""
        return verdict(self.answers())

    def answers(self) -> list[Solution]:
        """All that is kept of the cell: each family's answer by count, and then any lighter one."""
        families = [self.families[count] for count in sorted(self.families)]
        return [*families, self.lighter] if self.lighter else families


def verdict(families: Iterable[Solution]) -> Solution:
    """The best flight; or `unreachable` if every count is ruled out; or `unsolved`."""
    answers = sorted(families, key=lambda answer: answer.revolutions or 0)
    best = min(answers, key=lambda answer: answer.merit)
    if best.flies:
        return best
    doubts = [answer for answer in answers if answer.status is Status.UNSOLVED]
    best = doubts[0] if doubts else min(answers, key=lambda a: a.closest_miss_m_s or math.inf)
    counts = ", ".join(str(answer.revolutions) for answer in doubts or answers)
    return dataclasses.replace(
        best, revolutions=None, reason=f"{best.reason} (revolutions: {counts})"
    )
