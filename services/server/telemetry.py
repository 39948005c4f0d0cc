"""Structured logs on stderr, and Prometheus metrics."""

import datetime as dt
import json
import logging
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

METRICS = CollectorRegistry()
ProcessCollector(registry=METRICS)
REQUESTS = Counter(
    "chophouse_requests", "Requests answered.", ["route", "status"], registry=METRICS
)
SECONDS = Histogram("chophouse_request_seconds", "The time to answer.", ["route"], registry=METRICS)
JOBS = Gauge("chophouse_jobs", "Jobs in the workspace.", ["state"], registry=METRICS)
_LOGGER = logging.getLogger("chophouse")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        when = dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds")
        entry = {"time": when, "level": record.levelname.lower(), "event": record.getMessage()}
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry | getattr(record, "fields", {}), default=str)


def start_logging() -> None:
    """Write our log, and the web server's warnings, as one JSON object a line."""
    (handler := logging.StreamHandler()).setFormatter(_JsonLines())
    for name, level in (("chophouse", logging.INFO), ("uvicorn", logging.WARNING)):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(level)


def log(event: str, **fields: Any) -> None:
    """Log an event."""
    _LOGGER.info(event, extra={"fields": fields})
