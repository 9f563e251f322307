import base64
import io
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    as_trained,
    blend_model,
    every_kind,
    material_model,
    styled_model,
    tile_model,
    with_random_filter,
)
from PIL import Image
from playwright.sync_api import sync_playwright

import texgen

HERE = Path(__file__).parent


@pytest.fixture(params=["gravel", "granite_brown", "every octave", "triplanar", "henzler"])
def model(request):
    if request.param in ("gravel", "granite_brown"):
        return as_trained(request.param)
    if request.param == "henzler":
        return styled_model(0, "henzler")
    return with_random_filter(every_kind(2 if request.param == "triplanar" else 3))


@pytest.fixture(params=["pebbles_pbr", "triplanar"])
def material(request):
    return material_model(2) if request.param == "triplanar" else as_trained(request.param)


@pytest.fixture(params=["granite", "redwood", "pebbles_pbr", "brick"])
def bundled(request):
    """Noise, a wood, bumps and a 2D model."""
    return texgen.load(request.param)


@pytest.fixture(params=["colour", "bumps", "tile"])
def surface(request):
    """For the kinds of object. The colour is triplanar, so that it shows a wrong normal too."""
    if request.param == "tile":
        return tile_model()
    return as_trained("brick" if request.param == "colour" else "pebbles_pbr")


@pytest.fixture(params=[2, 3], ids=["triplanar", "solid"])
def blend(request):
    return blend_model(dims=request.param)


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "Chromium is missing: run `make test-engines`."
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    flags += ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


class Tab:
    """A page that remembers its errors."""

    def __init__(self, page, address):
        self.page, self.address, self.errors = page, address, []
        page.set_default_timeout(180_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda m: self.errors.append(m.text) if m.type == "error" else None)

    def run(self, script, arguments, dtype=np.uint8):
        """Call the default export of a module in pages/, and decode the pictures that it gives."""
        self.page.goto(f"{self.address}/pages/index.html")
        call = f"async (arguments_) => (await import('./{script}')).default(arguments_)"
        result = self.page.evaluate(call, arguments)
        assert not self.errors
        pictures = [result] if isinstance(result, str) else result
        return np.frombuffer(b"".join(map(base64.b64decode, pictures)), dtype).astype(float)

    def canvas(self):
        """Once a page's draft has given way to its finished picture."""
        self.page.evaluate(
            "new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))"
        )
        self.page.locator("canvas[aria-busy=false]").wait_for()
        picture = Image.open(io.BytesIO(self.page.locator("canvas").screenshot()))
        assert not self.errors
        return np.asarray(picture.convert("RGB"), float)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def tab(browser, tmp_path):
    """A tab on a local server for tmp_path, with the engines linked into it."""
    for folder in ("pages", "node_modules"):
        (tmp_path / folder).symlink_to(HERE / folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page(viewport={"width": 720, "height": 480}, reduced_motion="reduce")
        yield Tab(page, f"http://127.0.0.1:{server.server_port}")
        page.close()
        server.shutdown()
