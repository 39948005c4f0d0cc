"""The ways to solve a cell, behind the steps that continuation needs."""

from typing import Protocol

from astro.errors import InputError, suggestion
from astro.solution import Solution, Status
from astro.transfer import Transfer
from indirect import fuel
from pipelines.cell import Cell


class Method(Protocol):
    """A solver, as a grid sees it."""

    def cold(self, cell: Cell, revolutions: int) -> Solution:
        """Solve one family from no guess."""

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Solve a family from a flight of a nearby transfer."""

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Solve a family from a flight that is thought to be near this cell's."""

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """Try harder where continuation left doubt. Return whether a better flight was found."""


class Indirect:
    """Shooting alone."""

    def cold(self, cell: Cell, revolutions: int) -> Solution:
        """Solve one family along the first route."""
        return fuel.solve_cold(cell.transfer, revolutions, cell.cost_kg)

    def carry(self, cell: Cell, source: Transfer, flight: Solution) -> Solution:
        """Follow a flight's costates to this cell."""
        return fuel.solve_from_neighbour(cell.transfer, source, flight)

    def refine(self, cell: Cell, guess: Solution) -> Solution:
        """Start from a flight's costates."""
        return fuel.solve_from_guess(cell.transfer, guess.revolutions or 0, guess.costates)

    def rescue(self, cell: Cell, thorough: bool) -> bool:
        """Take the other routes: until there is a verdict, or all of them if `thorough`."""
        improved = False
        for count in sorted(cell.families):
            for route in range(1, len(fuel.ROUTES)):
                known = cell.families[count]
                if known.status is Status.UNSOLVED or (thorough and cell.in_doubt(known)):
                    improved |= cell.offer(
                        fuel.solve_cold(cell.transfer, count, cell.cost_kg, route)
                    )
        return improved


METHODS: dict[str, Method] = {"exact": Indirect(), "indirect": Indirect()}


def method_named(name: str) -> Method:
    """Look a method up, or say which there are."""
    if name not in METHODS:
        known = ", ".join(METHODS)
        raise InputError(
            f"unknown method {name!r}; the methods are {known}.{suggestion(name, METHODS)}"
        )
    return METHODS[name]
