"""The command line, noting how a campaign's CPU time divides: `driver FILE screen ...`."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipelines.runtime.workers import Workers
from pipelines.screening.campaigns import Campaign, CampaignStore
from services import cli


def main() -> None:
    """Start-up is all before the campaign runs, and the start of its pool."""
    file, run = Path(sys.argv.pop(1)), CampaignStore.run

    def timed_run(
        store: CampaignStore, number: int, workers: Workers, publish: Callable[[Campaign], None]
    ) -> Campaign:
        began, report_s = time.process_time(), 0.0

        def timed_publish(campaign: Campaign) -> None:
            nonlocal report_s
            report_s -= time.process_time()
            publish(campaign)
            report_s += time.process_time()

        campaign, usage = run(store, number, workers, timed_publish), workers.usage
        # A job that ran in the driver's process counts against the driver.
        parts: dict[str, Any] = {
            "start_s": began + usage.start_cpu_s,
            "report_s": report_s,
            "driver_s": time.process_time() - began - usage.start_cpu_s - report_s,
            "workers_s": usage.jobs_cpu_s - usage.in_driver_cpu_s,
            "jobs": usage.jobs.total(),
        }
        file.write_text(json.dumps(parts))
        return campaign

    CampaignStore.run = timed_run  # type: ignore[method-assign,assignment]
    cli.main()


if __name__ == "__main__":
    main()
