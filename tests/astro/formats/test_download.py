import http.server
import json
import threading
import time

import pytest

import chophouse
from astro.formats.catalogues import download

ROW = ["(2030 AB)", "2461000.5", ".25", "1.2345678", "3.5", "40", "50", "60", None]
GOOD = {
    "signature": {"version": "1.0"},
    "fields": download.QUERY["fields"].split(","),
    "data": [ROW],
    "count": 1,
}


@pytest.fixture
def mock(tmp_path, monkeypatch):
    """A loopback server that gives the answers in `mock.answers`, in turn."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            status, body = server.answers.pop(0)
            if status == "slow":
                return time.sleep(0.4)
            self.send_response(200 if status == "cut" else status)
            self.send_header("Content-Length", len(json.dumps(body)) + (status == "cut"))
            self.end_headers()
            return self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked = []
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv(
        "CHOPHOUSE_SBDB_URL", f"http://127.0.0.1:{server.server_port}/sbdb_query.api"
    )
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(download, "WAITS_S", (0, 0, 0))
    monkeypatch.setattr(download, "TIMEOUT_S", 0.3)
    yield server
    server.shutdown()
    server.server_close()


def test_passing_faults_are_retried_and_the_answer_is_cached(mock, tmp_path):
    mock.answers = [(503, {}), ("slow", {}), ("cut", GOOD), (200, GOOD)]
    path = chophouse.download_targets()
    assert chophouse.download_targets(out=tmp_path / "neas.csv") == path
    assert len(mock.asked) == 4
    assert "full-prec=true" in mock.asked[0]
    assert chophouse.load_catalogue(tmp_path / "neas.csv")["2030AB"].a_au == 1.2345678


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([(400, {"message": "invalid field"})], "HTTP 400 'invalid field'"),
        ([(500, {})] * 4, "HTTP 500"),
        ([(200, GOOD | {"count": 2})], "1 rows of 2"),
        ([(200, GOOD | {"signature": {"version": "2.0"}})], "version 2.0"),
        ([(200, {"message": "busy"})], "busy"),
    ],
)
def test_a_failure_keeps_the_old_copy(mock, answers, message):
    mock.answers = [(200, GOOD), *answers]
    path = chophouse.download_targets()
    with pytest.raises(chophouse.ChophouseError, match=f"{message}.*copy from before"):
        chophouse.download_targets(refresh=True)
    assert json.loads(path.read_text()) == GOOD
    assert not mock.answers
