"""Downloading, from a server on this machine."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import kit
from kit.datasets import _cache, _fmri

SERIES = np.arange(3000.0).reshape(30, 100)
CONTENT = "\n".join("\t".join(map(str, row)) for row in SERIES).encode()


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(403 if self.server.mode == "refused" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()

    def do_GET(self):
        self.server.n_downloads += 1
        self.do_HEAD()
        bodies = {"interrupted": CONTENT[:5000], "corrupt": CONTENT[::-1]}
        self.wfile.write(bodies.get(self.server.mode, CONTENT))

    def log_message(self, *args):
        pass


def point_at(port, monkeypatch):
    digest = hashlib.sha256(CONTENT).hexdigest()
    remote = _cache.Remote("set/one.1D", f"http://127.0.0.1:{port}/one.1D", digest)
    monkeypatch.setattr(_fmri, "abide_files", lambda: [remote])


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("KIT_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("KIT_OFFLINE")
    monkeypatch.setattr(_cache, "_failed_at", {})
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.mode, server.n_downloads = "good", 0
        point_at(server.server_port, monkeypatch)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def files(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_a_file_is_downloaded_once_with_progress(server, tmp_path, capsys):
    (bold,) = kit.datasets.abide(1)
    np.testing.assert_array_equal(bold, SERIES.T)
    assert not bold.attrs["simulated"]
    assert "one.1D" in capsys.readouterr().err
    kit.datasets.abide(1)
    assert capsys.readouterr().err == ""
    assert (server.n_downloads, files(tmp_path)) == (1, ["one.1D"])


@pytest.mark.parametrize("mode", ["interrupted", "corrupt", "refused"])
def test_a_failed_download_says_why_and_leaves_nothing(server, tmp_path, mode):
    server.mode = mode
    with pytest.raises(OSError, match=f"(was|arrived) {mode}"):
        kit.datasets.abide(1)
    assert files(tmp_path) == []
    server.mode = "good"
    np.testing.assert_array_equal(kit.datasets.abide(1)[0], SERIES.T)


def test_a_damaged_copy_is_never_used(server, tmp_path, monkeypatch):
    kit.datasets.abide(1)
    (tmp_path / "set/one.1D").write_bytes(CONTENT.replace(b"7", b"8"))
    monkeypatch.setenv("KIT_OFFLINE", "1")
    with pytest.raises(OSError, match="damaged"):
        kit.datasets.abide(1)
    monkeypatch.setenv("KIT_OFFLINE", "0")
    np.testing.assert_array_equal(kit.datasets.abide(1)[0], SERIES.T)


def test_offline_asks_no_server(server, monkeypatch):
    monkeypatch.setenv("KIT_OFFLINE", "1")
    with pytest.warns(kit.KitWarning, match="SIMULATED.*KIT_OFFLINE"):
        assert kit.datasets.abide(1)[0].attrs["simulated"]
    assert server.n_downloads == 0


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_host_out_of_reach_gives_an_announced_stand_in(server, tmp_path, monkeypatch, listening):
    monkeypatch.setattr(_cache, "_TIMEOUT", (0.2, 60))
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        if listening:
            dead.listen()
        point_at(dead.getsockname()[1], monkeypatch)
        with pytest.warns(kit.KitWarning, match="SIMULATED.*cannot be reached"):
            assert kit.datasets.abide(1)[0].attrs["simulated"]
    assert files(tmp_path) == []


def test_a_host_is_asked_again_after_a_while(server, monkeypatch):
    _cache._failed_at[f"127.0.0.1:{server.server_port}"] = _cache.time.monotonic()
    with pytest.warns(kit.KitWarning, match="SIMULATED"):
        kit.datasets.abide(1)
    monkeypatch.setattr(_cache, "_RETRY_AFTER", -1)
    assert not kit.datasets.abide(1)[0].attrs["simulated"]


def test_fetch_all_never_simulates():
    with pytest.raises(OSError, match="KIT_OFFLINE"):
        kit.datasets.fetch_all()
