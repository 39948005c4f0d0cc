"""The ways to solve a cell, behind the steps that continuation needs."""

import dataclasses
from collections.abc import Sequence
from types import ModuleType
from typing import ClassVar, Protocol

from astro.mission.leg import Leg
from astro.mission.solution import Solution, Status
from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from indirect.rendezvous import fuel
from indirect.rendezvous.hints import solve_from_hint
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

    def refine(self, cell: Cell, start: WarmStart) -> Solution:
        """Solve a family from any solver's or model's answer that is near this cell's."""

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


def as_launched(leg: Leg, flight: Solution) -> Leg:
    """A stored flight's leg, whose tank or later legs may have forced a lighter launch."""
    lighter = (leg.joined or leg.tank_binds) and flight.forgone_kg > 0
    return leg.launched_at(flight.vinf_km_s or 0.0) if lighter else leg


def with_trajectory(transfer: Transfer, flight: Solution) -> Solution:
    """A stored flight with its trajectory, which is computed again."""
    if flight.trajectory is not None:
        return flight
    if (leg := as_launched(transfer.leg, flight)) is not transfer.leg:
        transfer = dataclasses.replace(transfer, leg=leg)
    if flight.method == RADAU:
        return _radau().replay(transfer, flight.warm_start)
    return (fuel if flight.warm_start.controls is None else _scp()).replay(
        transfer, flight.warm_start
    )


def _with_path(cell: Cell, start: WarmStart) -> WarmStart:
    """A start for a direct method. Where there are only costates, shooting finds their path."""
    if start.has_path or start.costates is None:
        return start
    return fuel.solve_warm(cell.transfer, start).warm_start


class Indirect(Method):
    """Shooting alone."""

    def cold(self, cell: Cell, revolutions: int) -> Solution:
        """Solve one family from its predicted costates, or else along the first homotopy."""
        if revolutions in cell.hints:
            answer = solve_from_hint(cell.transfer, revolutions, cell.hints[revolutions])
            if answer.flies:
                return answer
        return fuel.solve_cold(cell.transfer, revolutions, cell.cost_kg)

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Follow a flight's costates to this cell."""
        limited = flight.touches_limits(source.craft)
        return fuel.solve_from_neighbour(cell.transfer, source, flight.warm_start, limited)

    def refine(self, cell: Cell, start: WarmStart) -> Solution:
        """Start from costates. Where there is only a path, SCP finds some first."""
        direct = _SCP.refine(cell, start) if start.costates is None and start.has_path else None
        if direct is not None and direct.flies:
            return self._sharpened(cell, direct)
        if start.costates is None:
            return self.cold(cell, start.revolutions)
        return fuel.solve_warm(cell.transfer, start)

    def _sharpened(self, cell: Cell, direct: Solution) -> Solution:
        return fuel.solve_warm(cell.transfer, direct.warm_start)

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

    def refine(self, cell: Cell, start: WarmStart) -> Solution:
        """Start from a path or from waypoints."""
        return _scp().solve_warm(cell.transfer, _with_path(cell, start), self.order)

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """Start again from the Q-law. Two starts that both miss widely are a verdict."""
        improved = False
        for count, known in sorted(cell.families.items()):
            if known.status is Status.UNSOLVED or (thorough and cell.in_doubt(known)):
                answer = self.cold(cell, count, "q-law")
                improved |= cell.offer(answer)
                miss_m_s = min(known.converged_miss_m_s, answer.converged_miss_m_s)
                if miss_m_s > _WIDE_MISS * cell.full_burn_m_s:
                    cell.offer(Solution.closest_miss(SCP, cell.transfer.tof_days, count, miss_m_s))
        return improved


_SCP = Scp()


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

    def refine(self, cell: Cell, start: WarmStart) -> Solution:
        """Start from a path. Through waypoints, SCP finds one first."""
        if start.trajectory is None and start.waypoints is not None:
            start = _SCP.refine(cell, start).warm_start
        return _radau().solve_warm(cell.transfer, _with_path(cell, start))

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """A cold start has already taken every homotopy that might help."""
        return False


class Exact(Indirect):
    """Shooting first, and SCP where that leaves doubt."""

    def _sharpened(self, cell: Cell, direct: Solution) -> Solution:
        return min(super()._sharpened(cell, direct), direct, key=lambda answer: answer.cost_kg)

    def second_opinion(self, cell: Cell, leads: Sequence[Lead]) -> bool:
        """Ask SCP, from some nearby flights or else cold for each family in doubt."""
        doubted = (
            []
            if leads
            else [count for count, known in sorted(cell.families.items()) if cell.in_doubt(known)]
        )
        improved = False
        for lead in leads:
            improved |= self._adopt(cell, _SCP.carry(cell, *lead))
        for count in doubted:
            improved |= self._adopt(cell, _SCP.cold(cell, count))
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
        polished = self.refine(cell, answer.warm_start)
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
