"""When a campaign saves time by first adapting the surrogate to its spacecraft."""

from collections.abc import Callable

import numpy as np

from astro.formats.catalogues import Catalogue
from astro.mission.scenario import Scenario
from pipelines.cells.names import EXACT
from pipelines.grids.grid import Grid
from pipelines.runtime.workers import Workers
from pipelines.screening.forecast import forecast
from pipelines.screening.prefilter import prefilter
from surrogate.mission.experts import adapted_name, out_of_range
from surrogate.network import Network

# Adapts the model and records the version. It gives nothing if that is no better.
Teacher = Callable[[Scenario, Workers], Network | None]

# Adapting takes about as long as the blind searches of so many targets, or as the rival windows
# that a sigma over this share of the delta-v adds to so many.
_BLIND_TARGETS, _WIDE_SPREAD, _VERIFIED_TARGETS = 100, 0.025, 3000
_SAMPLE = 100  # the targets that are forecast to judge by; each takes some milliseconds


def reason_to_adapt(network: Network, scenario: Scenario, targets: Catalogue) -> str:
    """Why adapting should pay, in words; or nothing."""
    unseen, count = out_of_range(network, scenario.leg), len(targets)
    least = _BLIND_TARGETS if unseen else _VERIFIED_TARGETS
    if count < least or adapted_name(scenario.leg) in network.experts:
        return ""
    sample = targets.take(np.linspace(0, count - 1, _SAMPLE).astype(int).tolist())
    dropped, _ = prefilter(scenario, sample)
    kept = [target for at, target in enumerate(sample) if at not in dropped]
    if unseen:
        enough = len(kept) * count / _SAMPLE >= least
        return f"its range excludes {unseen}" if enough else ""
    forecasts = (forecast(network, Grid.of(scenario, target, EXACT)) for target in kept)
    spreads = [said.spread for said in forecasts if said.cells]
    solved = len(spreads) * count // _SAMPLE
    if solved < least or (spread := np.median(spreads)) <= _WIDE_SPREAD:
        return ""
    return f"about {solved:,} targets need solving and its sigma is {100 * spread:.1f} %"
