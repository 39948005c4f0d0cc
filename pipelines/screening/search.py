"""Which cells of a target are solved: those that a forecast picks, or else a coarse grid."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from astro.mission.leg import Leg
from astro.mission.scenario import Scenario
from astro.mission.solution import Solution
from astro.orbits.dates import tdb_jd
from core.arrays import Floats
from pipelines.cells.methods import method_named
from pipelines.grids.grid import Grid
from pipelines.grids.packs import MemoryStore
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.predicted import surrogate_porkchop
from pipelines.grids.store import TileStore
from pipelines.missions.home import Guide
from pipelines.screening.assisting import AssistSearch
from pipelines.screening.bound import tank_dv_m_s
from pipelines.screening.flybys import FlybySearch
from pipelines.screening.forecast import Pick, allowed_kg, homecomings, hopeful_rows, valleys
from pipelines.screening.lone import solved_alone, stored_point
from pipelines.screening.polish import WORTH_A_STEP, Polisher
from pipelines.screening.ranking import Evidence, Round
from pipelines.screening.returns import ReturnSearch
from pipelines.screening.trade import BRISK, QUICK, THOROUGH, Trade
from surrogate.network import Network

VERIFIED, COARSE, REFINED, FULL = "verified", "coarse", "refined", "full"
# Launch windows recur every half year, so coarse departures must be well within that.
_COARSE_DEPARTURE_DAYS, _COARSE_FLIGHT_DAYS, _COARSE_AT_LEAST = 40.0, 100.0, 4
# The launch windows refined, and the most rounds in which each follows its best cell over an edge.
# More miss fewer best cells, and each is a small grid to solve.
_WINDOWS, _CLIMBS = 3, 3
# A target without a coarse flight is still refined where it misses by less than this.
_NEAR_MISS_M_S = 300.0
# A forecast under this share of the tank is a promise. If it is not kept, a flight within so many
# tanks is refined, as if the coarse cells were these days of departure and of flight apart.
_CLEARLY, _NEARLY, _NEARBY_DAYS = 0.95, 1.1, (20.0, 50.0)
_AROUND_DAYS = 60.0, 120.0  # the strides of a window that reaches nearly to a return's next times
# So many windows are polished. Each ends at once if its slope shows that it cannot win.
_POLISHED = 6
# So many misses are polished, if they are under this share of the tank's delta-v.
_MISSES, _NEAR_MISS_SHARE = 3, 0.1
_AUDIT_DAYS = 60.0  # between the departures that an audit solves unasked; closer ones find more
_WORTH_A_WINDOW = 0.015  # the share that a rival must be able to save; each is a solve
# A brisk search wants this saving of a rival at one sigma, and this of a step of the polish.
_BRISK_SAVING, _BRISK_STEP = 0.1, 0.01
_RESCUES = 1  # of cells in doubt, unless the search is thorough; each takes about a second
_BESIDE = 1, 1  # the strides of a window that reaches one cell to each side
_SCANNED_TIMES = 3  # shorter flights seldom fly where the longest do not, and each costs a second


@dataclass(frozen=True)
class Search:
    """Gathers evidence. Its steps follow from the cells alone, so stored ones can be replayed."""

    scenario: Scenario
    store: TileStore | MemoryStore
    solve: Callable[[list[Grid], str], None]  # completes some grids in the store, as a stage
    network: Network | None

    def run(self, field: list[Evidence], thorough: bool = False) -> None:
        """Take each target through all its stages. Few targets can afford to be `thorough`."""
        for each in field:
            self._follow(each, thorough)
        blind = [each for each in field if not each.forecast]
        if self.scenario.leg.flyby:
            self._pass_by(list(map(FlybySearch, blind)))
        elif self.scenario.leg.back:
            self._come_back(list(map(ReturnSearch, blind)))
        else:
            self._sweep(blind)
        for each in field:
            if method_named(each.whole.method).quick:
                self._polish(each)
                self._trade(each, thorough)
            if self.scenario.assist:
                AssistSearch(self.store, self.network, each).run(thorough)

    def solved(
        self, work: list[tuple[Evidence, Grid]], stage: str
    ) -> Iterator[tuple[Evidence, Porkchop]]:
        """Solve a part of each target's grid, and add it to the evidence."""
        self.solve([grid for _, grid in work], stage)
        for evidence, grid in work:
            evidence.add(porkchop := Porkchop.load(self.store, grid), stage)
            yield evidence, porkchop

    def _follow(self, each: Evidence, thorough: bool) -> None:
        """Solve the cells that the surrogate picks, and more if they break its promise."""
        if not (forecast := each.forecast):
            return
        leg, said = each.whole.leg, forecast.best
        self._verify(each, forecast.cells, thorough)
        promised = said and _load(leg, said["propellant_kg"], said["launch_mass_kg"]) < _CLEARLY
        if promised and not each.fits:
            self._verify(each, forecast.spares, thorough)
        if forecast.brisk:
            return
        if leg.back and each.fits:
            self._look_around(each)
        if forecast.audited and not each.fits:
            self._audit(each)
        if scanned := each.open_question:
            self._scan(each)
        rough, best = scanned or (promised and not each.fits), each.best
        if rough and best and _load(leg, best.propellant_kg, best.launch_mass_kg) < _NEARLY:
            strides = self._strides(*_NEARBY_DAYS)
            self._climb([(each, _window_on(each.whole, best, strides))], strides)

    def _look_around(self, each: Evidence) -> None:
        """Solve the best cell that is predicted around a return's, unless it has been flown.

        Its valley may lie between the forecast's times, and its polish never arrives later.
        """
        if not (self.network and each.best):
            return
        window = _window_on(each.whole, each.best, self._strides(*_AROUND_DAYS))
        said = surrogate_porkchop(self.network, window).best
        flown = {(flight.depart, flight.tof_days) for _, flight in each.windows}
        if said and said.merit < each.merit and (said.depart, said.tof_days) not in flown:
            self._try_alone(each, _cell_of(window, said))

    def _audit(self, each: Evidence) -> None:
        """Cells that the model has no say in choosing."""
        leg, (dates, times) = each.whole.leg, self.scenario.shape
        if leg.flyby:
            self._in_rounds([FlybySearch(each).estimated()], VERIFIED)
            return
        by_date, _ = self._strides(_AUDIT_DAYS, _COARSE_FLIGHT_DAYS)
        # The longest way out leaves a return no time to come home.
        self._try(each, list(range(0, dates, by_date)), times // 2 if leg.back else times - 1)

    def _polisher(self, each: Evidence) -> Polisher:
        return Polisher(
            self.scenario,
            method_named(each.whole.method),
            self.network if each.forecast else None,
            _BRISK_STEP if each.brisk else WORTH_A_STEP,
        )

    def _polish(self, each: Evidence) -> None:
        """Take the best windows' flights off the grid, and the closest misses."""
        leg, polisher = each.whole.leg, self._polisher(each)
        flown = sorted(each.windows, key=lambda window: window[1].merit)
        starts = [
            stored_point(self.store, *window) for window in flown[: 1 if each.brisk else _POLISHED]
        ]
        near_m_s = max(_NEAR_MISS_M_S, _NEAR_MISS_SHARE * tank_dv_m_s(leg))
        # A pick was solved because it might win, so its miss matters even beside a known flight.
        if not each.fits or (each.forecast and not each.brisk):
            misses = sorted(each.misses, key=lambda miss: miss[1])[: 1 if each.brisk else _MISSES]
            starts += [
                stored_point(self.store, grid, None)
                for grid, miss_m_s in misses
                if miss_m_s < near_m_s
            ]
        seen: list[Floats] = []
        for start in starts:
            if any((np.abs(start.dates - dates) <= _NEARBY_DAYS).all() for dates in seen):
                continue
            goal_kg = min(each.bar_kg, allowed_kg(leg, start.answer.forgone_kg))
            end = polisher.polished(start, goal_kg)
            seen += [start.dates, end.dates] if start.answer.flies else []
            if end is not start and end.answer.cost_kg < each.bar_kg:
                grid = Grid(leg, each.whole.method, *end.dates[:, None])
                found = solved_alone(self.store, grid, None, end.answer, guide=self._guide(each))
                each.add(found, each.stage)

    def _trade(self, each: Evidence, thorough: bool) -> None:
        if each.fits:
            trade = Trade(self.store, self._polisher(each), each)
            trade.explore(BRISK if each.brisk else QUICK)
            if thorough:
                trade.explore(THOROUGH)

    def _scan(self, each: Evidence) -> None:
        """The longest flights from all over the launch period, where the picks gave no verdict.

        Such picks are at the edge of reach and ride the Sun limit, where no solver converges.
        """
        dates, times = self.scenario.shape
        by_date, by_time = self._strides(_NEARBY_DAYS[0], _COARSE_FLIGHT_DAYS)
        for column in range(times - 1, -1, -by_time)[:_SCANNED_TIMES]:
            cells = each.whole.part(slice(0, dates, by_date), [column])
            if self.network:
                cells = cells.part(hopeful_rows(self.network, cells), slice(None))
            if cells.size and next(self.solved([(each, cells)], VERIFIED))[1].best:
                return

    def _verify(self, each: Evidence, picks: list[Pick], thorough: bool) -> None:
        """Each pick that may yet win; if need be with a date beside it, and then harder."""
        whole, leg, brisk = each.whole, each.whole.leg, each.brisk
        for pick in picks:
            if (
                brisk
                and each.stage
                and not pick.hope_kg < (1 - _BRISK_SAVING * each.fits) * each.bar_kg
            ):
                continue
            if pick.least_kg > (1 - _WORTH_A_WINDOW * each.fits) * each.bar_kg:
                continue
            cell = whole.part([pick.row], [pick.column])
            if self._try_alone(each, cell):
                continue
            if pick.later_days or pick.longer_days:
                dates = cell.departures_jd + pick.later_days, cell.tofs_days + pick.longer_days
                if self._try_alone(each, Grid(leg, whole.method, *dates)):
                    continue
            # At the edge of reach the model prefers a shorter flight, which only burns less.
            longest = not (leg.flyby or leg.back) and pick.column < len(whole.tofs_days) - 1
            ample = pick.least_kg < allowed_kg(leg, 0.0) and not brisk
            if longest and ample and self._try_alone(each, whole.part([pick.row], [-1])):
                continue
            if pick.hope_kg >= each.bar_kg or pick.beside == pick.row:
                continue
            if brisk:
                self._try_alone(each, whole.part([pick.beside], [pick.column]))
            else:
                self._try(each, sorted({pick.row, pick.beside}), pick.column)
        rescues = 0 if brisk else None if thorough else _RESCUES
        for pick in itertools.islice(filter(each.in_doubt, picks), rescues):
            self._try(each, [pick.row], pick.column)

    def _try(self, each: Evidence, rows: list[int], column: int) -> None:
        next(self.solved([(each, each.whole.part(rows, [column]))], VERIFIED))

    def _try_alone(self, each: Evidence, cell: Grid) -> bool:
        """Solve one cell, and say whether it has a flight."""
        porkchop = solved_alone(self.store, cell, self.network, guide=self._guide(each))
        each.add(porkchop, VERIFIED)
        return porkchop.best is not None

    def _guide(self, each: Evidence) -> Guide | None:
        """A scan for the way home is most of a return's cost, so a brisk search asks the model."""
        if not (self.network and each.brisk):
            return None
        return functools.partial(homecomings, self.network, each.whole.leg)

    def _pass_by(self, searches: list[FlybySearch]) -> None:
        """Flybys: the best estimates, a coarse grid where those may mislead, and then a climb."""
        self._in_rounds([search.estimated() for search in searches], COARSE)
        self._sweep([search.evidence for search in searches if not search.suffices])
        self._in_rounds([search.climbed() for search in searches], REFINED)

    def _come_back(self, searches: list[ReturnSearch]) -> None:
        """Returns: the ways out alone, the missions that may win, and the cells beside the best."""
        self._sweep([search.outward for search in searches])
        self._in_rounds([search.rounds() for search in searches], COARSE)
        field = [search.evidence for search in searches]
        windows = [
            (each, _window_on(each.whole, each.best, _BESIDE)) for each in field if each.best
        ]
        self._climb(windows, _BESIDE)
        # Without a way out no way home is sought, so these verdicts are quick.
        self._sweep([search.evidence for search in searches if not search.outward.best])

    def _in_rounds(self, plans: list[Iterator[Round]], stage: str) -> None:
        """Solve every target's next round at once, so that workers can share them."""
        for rounds in itertools.zip_longest(*plans, fillvalue=()):
            list(self.solved(list(itertools.chain(*rounds)), stage))

    def _sweep(self, field: list[Evidence]) -> None:
        """Without a forecast: a coarse grid, and then every cell around its best windows."""
        strides = self._strides(_COARSE_DEPARTURE_DAYS, _COARSE_FLIGHT_DAYS)
        # The last date and the longest flight are always in, since the best cell is often there.
        axes = [
            np.unique([*range(0, count, stride), count - 1])
            for count, stride in zip(self.scenario.shape, strides, strict=True)
        ]
        work = [(each, each.whole.part(*axes)) for each in field]
        windows = [
            (evidence, _window(evidence.whole, depart_jd, tof_days, strides))
            for evidence, coarse in self.solved(work, COARSE)
            for depart_jd, tof_days in _promising(coarse)
        ]
        self._climb(windows, strides)

    def _climb(self, windows: list[tuple[Evidence, Grid]], strides: tuple[int, int]) -> None:
        for _ in range(_CLIMBS):
            windows = [
                (evidence, _window_on(evidence.whole, best, strides))
                for evidence, window in self.solved(windows, REFINED)
                if (best := window.best)
                and best is evidence.best
                and _on_open_edge(window, evidence.whole)
            ]

    def _strides(self, departure_days: float, flight_days: float) -> tuple[int, int]:
        scenario = self.scenario
        return (
            _stride(departure_days / scenario.launch.step_days, scenario.shape[0]),
            _stride(flight_days / scenario.flight.step_days, scenario.shape[1]),
        )


def _load(leg: Leg, propellant_kg: float | None, launch_kg: float | None) -> float:
    """A flight's cost, as a multiple of what its launch allows."""
    forgone_kg = leg.craft.mass_kg - (launch_kg or leg.craft.mass_kg)
    return float(((propellant_kg or 0.0) + forgone_kg) / allowed_kg(leg, forgone_kg))


def _stride(wanted: float, count: int) -> int:
    return max(1, min(round(wanted), count // _COARSE_AT_LEAST))


def _promising(coarse: Porkchop) -> list[tuple[float, float]]:
    """The best cells of the best few launch windows, or else the nearest miss."""
    if coarse.best:
        score, count = coarse.merits, _WINDOWS
    else:
        misses = np.where(
            coarse.status == "unsolved", _NEAR_MISS_M_S, coarse.figures["closest_miss_m_s"]
        )
        score, count = np.where(misses <= _NEAR_MISS_M_S, misses, np.nan), 1
    score = np.nan_to_num(score, nan=math.inf, posinf=math.inf)
    chosen = valleys(score.min(axis=1))[:count]
    return [
        (coarse.departures_jd.item(row), coarse.tofs_days[score[row].argmin()]) for row in chosen
    ]


def _around(axis: Floats, value: float, half_width: int) -> slice:
    centre = int(np.abs(axis - value).argmin())
    return slice(max(centre - half_width, 0), centre + half_width + 1)


def _window(whole: Grid, depart_jd: float, tof_days: float, strides: tuple[int, int]) -> Grid:
    """The fine cells around one: up to the next coarse dates, and halfway to the next times."""
    rows = _around(whole.departures_jd, depart_jd, max(strides[0] - 1, 1))
    return whole.part(rows, _around(whole.tofs_days, tof_days, (strides[1] + 1) // 2))


def _window_on(whole: Grid, flight: Solution, strides: tuple[int, int]) -> Grid:
    return _window(whole, tdb_jd(flight.depart or ""), flight.tof_days or 0.0, strides)


def _cell_of(grid: Grid, flight: Solution) -> Grid:
    rows = _around(grid.departures_jd, tdb_jd(flight.depart or ""), 0)
    return grid.part(rows, _around(grid.tofs_days, flight.tof_days or 0.0, 0))


def _on_open_edge(window: Porkchop, whole: Grid) -> bool:
    """Whether a window's best cell is on an edge beyond which the whole grid goes on."""
    row, column = np.unravel_index(np.nanargmin(window.merits), window.status.shape)
    axes = (
        (window.departures_jd, whole.departures_jd, row),
        (window.tofs_days, whole.tofs_days, column),
    )
    return any(
        index in (0, len(part) - 1) and full[0] < part[index] < full[-1]
        for part, full, index in axes
    )
