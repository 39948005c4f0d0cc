"""Fetching the near-Earth asteroids from JPL's SBDB Query API, one request at a time."""

import http.client
import json
import os
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable
from pathlib import Path

from astro.formats.catalogues import parse_catalogue
from core.errors import ChophouseError, InputError
from core.files import replacing
from core.jit import cache_root
from core.text import MIB, decoded, parse_json

URL = "https://ssd-api.jpl.nasa.gov/sbdb_query.api"
QUERY = {
    "fields": "full_name,epoch,e,a,i,om,w,ma,H",
    "sb-group": "neo",
    "sb-kind": "a",
    "full-prec": "true",
}
WAITS_S, TIMEOUT_S = (2.0, 8.0, 30.0), 120.0
_FRESH_S, _MAX_BYTES, _LONGEST_WAIT_S = 86400, 256 * MIB, 120
# JPL documents 500 and 503 as passing faults; the others come from what stands in front of it.
_PASSING = (429, 500, 502, 503, 504)


def download(url: str | None, refresh: bool, notice: Callable[[str], None]) -> Path:
    """The cached file, fetched again if it is a day old. A failure leaves the old one in place."""
    url = url or os.environ.get("CHOPHOUSE_SBDB_URL") or URL
    if not url.startswith(("http://", "https://")):
        raise InputError(f"{url}: the address must begin with http:// or https://")
    path = cache_root() / "catalogues" / "sbdb-near-earth.json"
    if not refresh and path.exists() and time.time() - path.stat().st_mtime < _FRESH_S:
        notice("The cached catalogue is less than a day old; --refresh fetches it again.")
        return path
    try:
        text = decoded(
            _fetch(f"{url}?{urllib.parse.urlencode(QUERY, safe=',')}", notice), url, _MAX_BYTES
        )
        _check(text, url)
    except ChophouseError as error:
        kept = f". The copy from before is still at {path}" if path.exists() else ""
        raise ChophouseError(f"the download failed: {error}{kept}") from None
    with replacing(path, durable=True) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return path


def _fetch(url: str, notice: Callable[[str], None]) -> bytes:
    for wait in (*WAITS_S, None):
        asked = ""
        try:
            with urllib.request.urlopen(url, timeout=TIMEOUT_S) as answer:
                body = answer.read(_MAX_BYTES + 1)
                if len(body) > _MAX_BYTES:
                    raise ChophouseError("the answer is too large")
                if not answer.length:
                    return body
                fault = "the answer was cut short"
        except urllib.error.HTTPError as error:
            with error:
                fault = f"HTTP {error.code} {_message(error)}"
                asked = error.headers.get("Retry-After", "")
            if error.code not in _PASSING:
                break
        except (OSError, http.client.HTTPException) as error:
            fault = str(getattr(error, "reason", error))
        if wait is not None:
            wait = min(float(asked), _LONGEST_WAIT_S) if asked.isdecimal() else wait
            notice(f"{fault}; trying again in {wait:g} s.")
            time.sleep(wait)
    raise ChophouseError(f"{url.partition('?')[0]}: {fault}")


def _message(error: urllib.error.HTTPError) -> str:
    try:
        return f"{json.loads(error.read(10_000))['message']!r:.300}"
    except (OSError, ValueError, KeyError, TypeError, http.client.HTTPException):
        return str(error.reason)


def _check(text: str, url: str) -> None:
    parse_catalogue(text, url)
    answer = parse_json(text, url)
    try:
        version = str(answer["signature"]["version"])
        rows = len(answer["data"])
        count = int(answer["count"])
    except (KeyError, TypeError, ValueError):
        raise ChophouseError(f"{url}: not an answer of the SBDB Query API") from None
    if version.partition(".")[0] != "1":
        raise ChophouseError(f"{url}: the API has version {version}, and Chophouse knows 1")
    if rows != count:
        raise ChophouseError(f"{url}: {rows:,} rows of {count:,} arrived")
