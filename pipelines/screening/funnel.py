"""The screening funnel's driver: it hands out batches of targets, and stores what comes back."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from astro.formats.catalogues import Catalogue
from astro.mission.scenario import Scenario
from astro.mission.solution import Status
from pipelines.cells.names import SURROGATE
from pipelines.grids.grid import Grid
from pipelines.grids.porkchop import Porkchop
from pipelines.grids.predicted import surrogate_porkchop
from pipelines.grids.schedule import solve_grids
from pipelines.runtime.workers import Workers
from pipelines.screening import batches
from pipelines.screening.batches import Batch, Done
from pipelines.screening.ledger import Ledger
from pipelines.screening.ranking import Evidence, ranked
from pipelines.screening.search import COARSE, FULL, VERIFIED, Search
from surrogate.network import Network
from surrogate.scope import unmodelled

# The most targets in a batch of each stage. Larger batches cost the driver less, and lose more to
# a kill. A stage is cut finer while it has fewer than so many batches to share among workers.
_SIFTED, _VERIFIED, _SEARCHED, _ENOUGH_BATCHES = 400, 16, 1, 32
_LEAST_SIFTED = 25  # fewer are not worth a job


class Funnel:
    """One campaign's stages. Batches depend on the targets alone, and stored ones are skipped."""

    def __init__(
        self,
        ledger: Ledger,
        workers: Workers,
        scenario: Scenario,
        targets: Catalogue,
        method: str,
        network: Network | None,
    ) -> None:
        self._ledger, self._workers, self._targets = ledger, workers, targets
        self._scenario, self._method = scenario, method
        self._network = None if unmodelled(scenario.leg) else network
        self._search = Search(
            scenario,
            ledger.store,
            lambda grids, stage: solve_grids(ledger.store, grids, workers, stage),
        )

    def screen(self, top: int, exact_porkchops: bool) -> tuple[pa.Table, list[Porkchop]]:
        """The ranking, and the porkchops of the `top` best."""
        everyone = np.arange(len(self._targets))
        first = SURROGATE if self._network else "bound"
        self._run(first, batches.sift, _cut(everyone, _SIFTED, _LEAST_SIFTED), self._sifting)
        sifted = self._ledger.standings(first)
        needs = sifted["needs"].to_numpy()
        foreseen, blind = everyone[needs == VERIFIED], everyone[needs == COARSE]

        def searching(indices: np.ndarray, network: Network | None) -> Batch:
            rows = sifted.select(["physics", "notes"]).take(indices)
            holdings = self._ledger.store.holdings(rows["physics"].to_pylist())
            batch = self._batch(indices, rows)
            return dataclasses.replace(batch, network=network, holdings=holdings)

        parts = _cut(foreseen, _VERIFIED)
        self._run(VERIFIED, batches.search, parts, lambda part: searching(part, self._network))
        if len(blind) >= _ENOUGH_BATCHES:
            self._run(COARSE, batches.search, _cut(blind, _SEARCHED), lambda p: searching(p, None))
        elif len(blind) and not self._ledger.numbers(COARSE):
            # So few long searches would leave workers idle, so their tiles are the jobs.
            field = self._replayed(blind, sifted)
            rows = list(map(batches.standing, blind.tolist(), field))
            self._ledger.save(COARSE, 0, Done(batches.encoded(rows)))
        standings = batches.latest([sifted, *map(self._ledger.standings, (VERIFIED, COARSE))])
        return self._conclude(standings, top, exact_porkchops)

    def _run(
        self,
        stage: str,
        function: Callable[[Batch], Done],
        parts: list[np.ndarray],
        batch_of: Callable[[np.ndarray], Batch],
    ) -> None:
        stored, progress = self._ledger.numbers(stage), self._workers.progress
        if not (missing := [number for number in range(len(parts)) if number not in stored]):
            return
        progress.stage(stage, sum(map(len, parts)))
        if stored:
            progress.advance(sum(len(parts[number]) for number in stored))
        jobs = ((number, function, batch_of(parts[number])) for number in missing)
        for number, done in self._workers.run(lambda: next(jobs, None)):
            self._ledger.save(stage, number, done)
            progress.advance(len(parts[number]))

    def _sifting(self, indices: np.ndarray) -> Batch:
        targets = self._targets.take(chosen := indices.tolist())
        return Batch(self._scenario, self._method, self._network, chosen, targets)

    def _batch(self, indices: np.ndarray, rows: pa.Table) -> Batch:
        return dataclasses.replace(self._sifting(indices), notes=rows["notes"].to_pylist())

    def _replayed(self, indices: np.ndarray, standings: pa.Table) -> list[Evidence]:
        """The evidence on some targets, from the store. What it lacks is solved, tile by tile."""
        self._search.run(field := self._batch(indices, standings.take(indices)).field())
        return field

    def _conclude(
        self, standings: pa.Table, top: int, exact_porkchops: bool
    ) -> tuple[pa.Table, list[Porkchop]]:
        cost_kg = standings["cost_kg"].to_numpy()
        order = np.lexsort((cost_kg, standings["status"].to_numpy() != Status.OK.value))
        chosen = order[np.isfinite(cost_kg[order])][:top]
        leaders = self._replayed(chosen, standings)
        whole = [(each, each.whole) for each in leaders if exact_porkchops or not each.forecast]
        porkchops = dict(self._search.solved(whole, FULL))
        jobs = (
            (each, _predict, (self._network, each.whole))
            for each in leaders
            if each not in porkchops
        )
        for each, porkchop in self._workers.run(lambda: next(jobs, None)):
            porkchops[each] = dataclasses.replace(porkchop, best=each.best)
        rows = list(map(batches.standing, chosen.tolist(), leaders))
        standings = batches.latest([standings, pa.Table.from_pylist(rows, batches.STANDINGS)])
        leaders.sort(key=lambda each: each.merit)
        return ranked(standings), [porkchops[each] for each in leaders]


def _predict(job: tuple[Network, Grid]) -> Porkchop:
    return surrogate_porkchop(*job)


def _cut(indices: np.ndarray, most: int, least: int = 1) -> list[np.ndarray]:
    """Batches that each sample the whole list, since a catalogue's order sorts it by difficulty."""
    size = min(max(len(indices) // _ENOUGH_BATCHES, least), most)
    count = math.ceil(len(indices) / size)
    return [indices[number::count] for number in range(count)]
