"""`texgen gallery`, opened from the disk in Chromium."""

import base64
import io

import numpy as np
from helpers import conv_model, surface_model
from PIL import Image
from test_web_pages import assert_is_like_texview

import texgen


def picture(card):
    card.scroll_into_view_if_needed()
    card.and_(card.page.locator("[data-side]")).wait_for()
    canvas = card.locator("canvas").evaluate("canvas => canvas.toDataURL().split(',')[1]")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(canvas))).convert("RGB"), float)


def test_the_bundled_models_are_drawn_live_and_each_has_its_credit(cli, tab, tmp_path):
    status, _, errors = cli("texgen", "gallery", "-o", "site")
    assert (status, "Leaving out" in errors) == (0, False)
    requests, page = [], tab.page
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "site" / "index.html").as_uri())
    cards = page.locator("main a").all()
    for card, bundled in zip(cards, texgen.bundled_models(), strict=True):
        assert bundled.credit in card.inner_text()
    # A software renderer takes 20 s to compile each. These two are a plain stone and a deep one.
    for card, bundled in zip(cards[:2], texgen.bundled_models(), strict=False):
        assert_is_like_texview(picture(card), texgen.load(bundled.name))
    assert (len(requests), tab.errors) == (1, [])

    still = picture(cards[0])
    cards[0].hover()
    page.wait_for_timeout(1000)
    assert np.abs(picture(cards[0]) - still).mean() > 0.5
    cards[0].click()
    page.wait_for_url("**/textures/*")
    assert tab.canvas().std() > 10


def test_a_folders_models_keep_their_controls_and_their_names_stay_text(cli, tab, tmp_path):
    name = "<img src=x onerror=alert(1)><!--<script>&é#"
    models = {name: texgen.load("redwood").shaped(turn=(0, 0, 90), saturation=0.2)}
    models |= {"deep/Wall": surface_model(("albedo",)), "deep/wall": texgen.load("brick")}
    for title, model in (models | {"voxels": conv_model(0)}).items():
        texgen.save(model, tmp_path / "models" / f"{title}.pt")
    (tmp_path / "models" / "junk.pt").write_text("no model")
    status, _, errors = cli("texgen", "gallery", "models", "-o", "site")
    assert (status, errors.count("Leaving out")) == (0, 2)
    assert len(list((tmp_path / "site" / "textures").iterdir())) == 3
    tab.page.goto((tmp_path / "site" / "index.html").as_uri())
    for card, (title, model) in zip(tab.page.locator("main a").all(), models.items(), strict=True):
        assert card.locator("b").text_content() == title
        assert_is_like_texview(picture(card), model)
    assert (tab.page.locator("img").count(), tab.errors) == (0, [])
