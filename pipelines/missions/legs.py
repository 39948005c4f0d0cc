"""One leg of a mission whose dates shooting has chosen."""

from astro.mission.solution import Solution
from astro.mission.transfer import Transfer
from pipelines.cells.cell import Cell
from pipelines.cells.methods import Indirect, Method


def by_own_method(method: Method, transfer: Transfer, shot: Solution, thorough: bool) -> Solution:
    """Shooting chooses the dates for every method, since the search takes a hundred solves."""
    cell = Cell(transfer)
    if not isinstance(method, Indirect):
        flight = method.refine(cell, shot.warm_start) if shot.flies else shot
        return flight if flight.flies else method.cold(cell, shot.warm_start.revolutions)
    cell.offer(shot)
    method.rescue(cell, thorough)
    return cell.verdict()
