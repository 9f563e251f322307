"""Failed downloads, from a server of our own, and a cache that cannot be written."""

import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import command

SCRIPT = """
from texgen import TexgenError
from texgen.train.backbones.download import download
try:
    print(download("a/b").read_bytes()[:5])
except TexgenError as error:
    print(error)
"""


class Hub(BaseHTTPRequestHandler):
    def answer(self):
        self.server.requests += 1
        behaviour = self.server.behaviours[self.command]
        if behaviour == "silent":
            self.server.closing.wait()
            return
        self.send_response(behaviour if isinstance(behaviour, int) else 200)
        for header in {"Content-Length": 1000, "ETag": "e", "X-Repo-Commit": "c" * 40}.items():
            self.send_header(*header)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(b"w" * 1000)

    do_HEAD = do_GET = answer

    def log_message(self, *_):
        pass


@pytest.fixture
def download(tmp_path):
    """What it prints, and the number of requests that it took."""

    def download(head=200, get=200, **variables):
        server.behaviours, server.requests = {"HEAD": head, "GET": get}, 0
        env = {k: v for k, v in os.environ.items() if not k.startswith(("HF_", "XDG_"))}
        env |= {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "NO_PROXY": "127.0.0.1"}
        env |= {"HOME": str(tmp_path), "HF_HUB_ETAG_TIMEOUT": "2", "HF_HUB_DOWNLOAD_TIMEOUT": "2"}
        result = command("python", "-c", SCRIPT, env=env | variables)
        assert result.returncode == 0, result.stderr
        return result.stdout, server.requests

    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.closing = threading.Event()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield download
        server.closing.set()
        server.shutdown()


def test_a_download_is_cached(download):
    assert download()[0] == "b'wwwww'\n"
    assert download(head=500) == ("b'wwwww'\n", 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"head": 403}, "403"),
        ({"head": 503}, "503"),
        ({"get": 403}, "403"),
        ({"head": "silent"}, "timed out"),
        ({"HF_HUB_OFFLINE": "1"}, "HF_HUB_OFFLINE is set"),
    ],
)
def test_a_failed_download_says_why_without_retrying(download, options, cause):
    message, requests = download(**options)
    first, second = message.splitlines()
    assert (cause in first.partition(": ")[2], "--weights FILE" in second) == (True, True), message
    assert requests <= 4


@pytest.mark.parametrize("variable", ["HOME", "HF_HOME", "HF_HUB_CACHE"])
def test_a_cache_that_cannot_be_written_is_named(download, tmp_path, variable):
    (tmp_path / "file").touch()  # unlike a folder's mode, this also stops root
    message, requests = download(**{variable: str(tmp_path / "file" / "cache")})
    assert message.startswith(f"The cache folder {tmp_path / 'file' / 'cache'}")
    assert ("cannot be written" in message, requests) == (True, 0)
