"""The ways to solve a cell, behind the steps that continuation needs."""

import dataclasses
from collections.abc import Sequence
from types import ModuleType
from typing import ClassVar, Protocol

from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from indirect.rendezvous import fuel
from pipelines.cells.cell import Cell
from pipelines.cells.names import EXACT, INDIRECT, RADAU, SCP, SCP_ORDERS, check_solver

# A flight, and the transfer that it flies.
Lead = tuple[Transfer, Solution]
# A miss with the limits on counts as a verdict once every start leaves this share of a full burn.
_WIDE_MISS = 0.1
# SCP's flight must cost under this share of the known one, or it is taken for the same optimum.
_CLEARLY_CHEAPER = 0.999


class Method(Protocol):
    """A solver, as a grid sees it."""

    quick: ClassVar[bool] = True  # so that a lone cell can afford to solve its neighbours too

    def cold(self, cell: Cell, revolutions: int) -> Solution:
        """Solve one family from no guess."""

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Solve a family from a flight of a nearby transfer."""

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Solve a family from a flight that is thought to be near this cell's."""

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """Try harder where continuation left doubt. Return whether a better flight was found."""

    def second_opinion(self, cell: Cell, leads: Sequence[Lead]) -> bool:
        """Ask another solver, from some nearby flights or else cold. Return the same."""
        return False

    def last_resort(self, cell: Cell) -> None:
        """For a lone cell without a verdict, ask a solver that is too slow for grids."""
        return


def _scp() -> ModuleType:
    """Imported late: most cells never need it."""
    from scp import solver

    return solver


def _radau() -> ModuleType:
    """Imported late, since it loads CasADi."""
    from collocation import fuel

    return fuel


def with_trajectory(transfer: Transfer, flight: Solution) -> Solution:
    """A stored flight with its trajectory, which is computed again."""
    if flight.trajectory is not None:
        return flight
    if flight.method == RADAU:
        return _radau().replay(transfer, flight.warm_start)
    return (fuel if flight.warm_start.controls is None else _scp()).replay(
        transfer, flight.warm_start
    )


class Indirect(Method):
    """Shooting alone."""

    def cold(self, cell: Cell, revolutions: int) -> Solution:
        """Solve one family from its predicted costates, or else along the first homotopy."""
        if revolutions in cell.hints:
            answer = fuel.solve_from_unknowns(cell.transfer, revolutions, cell.hints[revolutions])
            if answer.flies:
                return answer
        return fuel.solve_cold(cell.transfer, revolutions, cell.cost_kg)

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Follow a flight's costates to this cell."""
        return fuel.solve_from_neighbour(cell.transfer, source, flight.warm_start)

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Start from a flight's costates."""
        return fuel.solve_warm(cell.transfer, guess.warm_start)

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """Take the other homotopies: until there is a verdict, or all of them if `thorough`."""
        improved = False
        for count in sorted(cell.families):
            for homotopy in range(1, len(fuel.HOMOTOPIES)):
                known = cell.families[count]
                if known.status is Status.UNSOLVED or (thorough and cell.in_doubt(known)):
                    improved |= cell.offer(
                        fuel.solve_cold(cell.transfer, count, cell.cost_kg, homotopy)
                    )
        return improved


@dataclasses.dataclass(frozen=True)
class Scp(Method):
    """Sequential convex programming alone, with a transcription of some order."""

    order: int = 5

    def cold(self, cell: Cell, revolutions: int, guess: str = "shape") -> Solution:
        """Solve one family from the cubic shape, or from another guess."""
        return _scp().solve_cold(cell.transfer, revolutions, cell.cost_kg, guess, self.order)

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Start from a flight's path."""
        flown = with_trajectory(source, flight)
        return (
            _scp().solve_warm(cell.transfer, flown.warm_start, self.order) if flown.flies else flown
        )

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Start from a guess's path, or from a chain's waypoints."""
        if guess.warm_start.waypoints is not None:
            return _scp().solve_warm(cell.transfer, guess.warm_start, self.order)
        return self.carry(cell, cell.transfer, guess)

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """Start again from the Q-law. Two starts that both miss widely are a verdict."""
        improved = False
        for count, known in sorted(cell.families.items()):
            if known.status is Status.UNSOLVED or (thorough and cell.in_doubt(known)):
                answer = self.cold(cell, count, "q-law")
                improved |= cell.offer(answer)
                nearer = min(known, answer, key=lambda each: each.closest_miss_m_s or 0.0)
                if (nearer.closest_miss_m_s or 0.0) > _WIDE_MISS * cell.full_burn_m_s:
                    miss = nearer.method, cell.transfer.tof_days, count, nearer.closest_miss_m_s
                    cell.offer(Solution.closest_miss(*miss))  # type: ignore[arg-type]
        return improved


class Radau(Method):
    """Radau collocation alone."""

    quick: ClassVar[bool] = False

    def cold(self, cell: Cell, revolutions: int) -> Solution:
        """Solve one family from a smooth shape."""
        return _radau().solve_cold(cell.transfer, revolutions, cell.cost_kg)

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Start from a flight's path."""
        flown = with_trajectory(source, flight)
        return _radau().solve_warm(cell.transfer, flown.warm_start) if flown.flies else flown

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Start from a guess's path. A prediction has none, and gives only its count."""
        if guess.model:
            return self.cold(cell, guess.revolutions or 0)
        return self.carry(cell, cell.transfer, guess)

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """A cold start has already taken every homotopy that might help."""
        return False


class Exact(Indirect):
    """Shooting first, and SCP where that leaves doubt."""

    _scp = Scp()

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Start from a flight's costates. Waypoints have none, so SCP finds some first."""
        if guess.warm_start.waypoints is None:
            return super().refine(cell, guess)
        direct = self._scp.refine(cell, guess)
        return (
            min(super().refine(cell, direct), direct, key=lambda answer: answer.cost_kg)
            if direct.flies
            else direct
        )

    def second_opinion(self, cell: Cell, leads: Sequence[Lead]) -> bool:
        """Ask SCP, from some nearby flights or else cold for each family in doubt."""
        doubted = (
            []
            if leads
            else [count for count, known in sorted(cell.families.items()) if cell.in_doubt(known)]
        )
        improved = False
        for lead in leads:
            improved |= self._adopt(cell, self._scp.carry(cell, *lead))
        for count in doubted:
            improved |= self._adopt(cell, self._scp.cold(cell, count))
        return improved

    def last_resort(self, cell: Cell) -> None:
        """Ask collocation about each family that is unsolved."""
        for count, known in list(cell.families.items()):
            if known.status is Status.UNSOLVED:
                cell.offer(Radau().cold(cell, count))

    def _adopt(self, cell: Cell, answer: Solution) -> bool:
        """Keep SCP's answer. Its multipliers also start shooting, which sharpens the switches."""
        known = cell.families.get(answer.revolutions or 0)
        if not answer.flies:
            return known is not None and cell.offer(answer)
        if known is not None and answer.cost_kg > _CLEARLY_CHEAPER * known.cost_kg:
            return False
        polished = self.refine(cell, answer)
        if polished.cost_kg <= answer.cost_kg:
            answer = dataclasses.replace(polished, method=f"{answer.method}+{polished.method}")
        return cell.offer(answer)


METHODS: dict[str, Method] = {
    EXACT: Exact(),
    INDIRECT: Indirect(),
    SCP: Scp(),
    RADAU: Radau(),
    **{name: Scp(order) for name, order in SCP_ORDERS.items()},
}


def method_named(name: str) -> Method:
    """Look a solver up, or say which there are."""
    check_solver(name)
    return METHODS[name]
