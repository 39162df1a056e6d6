"""What real Chromium shows, read back from screenshots."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

import mtc
from tests.compare.conftest import AWKWARD_NAME, SAMPLES
from tests.pictures.builders import distance

INNER_ROWS = slice(2, -2)  # a box that starts between two rows of the screen blends its first and last


def shot(page, selector):
    page.evaluate("Promise.all([...document.images].filter(i => i.src && !i.hidden).map(i => i.decode()))")
    box, density = page.locator(selector).bounding_box(), page.evaluate("devicePixelRatio")
    left, top, width, height = (int(box[key] * density + 0.5) for key in ("x", "y", "width", "height"))
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    return screen[top : top + height, left : left + width][INNER_ROWS]


@pytest.fixture
def page(browser, comparison):
    """The report with no file beside it, on a dense screen. It must ask for nothing and raise nothing."""
    with browser.new_context(device_scale_factor=2, offline=True, viewport={"width": 1000, "height": 700}) as context:
        opened, trouble = context.new_page(), []
        opened.on("pageerror", lambda error: trouble.append(error))
        opened.on("request", lambda request: request.url.startswith("data:") or trouble.append(request.url))
        opened.set_content((comparison[0] / "report.html").read_text("utf-8"))
        yield opened
        assert not trouble


def test_flip_slider_and_zoom_show_the_true_pixels(page, comparison):
    original = Image.open(comparison[0].parent / "grass.png")
    decoded = Image.fromarray(mtc.decode(mtc.encode(original, rate=0.6, profile="layered")))
    left, right = (np.asarray(image.convert("RGB"))[INNER_ROWS] for image in (original, decoded))
    for control, label in (("picture", "grass.png"), ("rate", "0.6 bpp"), ("left", "Original"), ("zoom", "1:1")):
        page.select_option(f"#{control}", label=label)
    page.click("#flip")
    assert np.array_equal(shot(page, "#stage"), left)
    page.keyboard.press("f")
    assert np.array_equal(shot(page, "#stage"), right)
    page.click("#stage", position={"x": 20, "y": 10})
    split = shot(page, "#stage")
    assert np.array_equal(split[:, :30], left[:, :30]) and np.array_equal(split[:, 52:], right[:, 52:])
    page.fill("#slider", "100")
    page.select_option("#zoom", label="2:1")
    assert np.array_equal(
        shot(page, "#stage"), np.asarray(original.convert("RGB")).repeat(2, 0).repeat(2, 1)[INNER_ROWS]
    )


def test_names_stay_text_and_a_missing_file_is_said(page):
    assert page.locator("#picture option").all_inner_texts() == [AWKWARD_NAME, "grass.png"]
    assert page.title() == "MTC comparison: the mean of 2 pictures"
    assert page.inner_text("#right-caption") == "MTC layered: no file at this rate"
    assert page.is_hidden("#right-image") and page.is_visible("#left-image")
    assert page.evaluate("document.getElementById('curves').naturalWidth") > 500


@pytest.mark.parametrize("name", ["cat.png", "grass.png"])
def test_chromium_and_pillow_show_a_layered_file_as_a_plain_avif(browser, name):
    original = Image.open(SAMPLES / name).crop((0, 0, 256, 192))
    data = mtc.encode(original, rate=0.6, profile="layered")
    assert mtc.info(data)["profile"] == "layered"
    base = Image.open(io.BytesIO(data))
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.set_content(f'<img src="data:image/avif;base64,{base64.b64encode(data).decode()}">')
        shown = shot(page, "img")
    assert base.format == "AVIF" and distance(shown, np.asarray(base.convert("RGB"))[INNER_ROWS]) <= 3
    assert np.corrcoef(shown.ravel(), np.asarray(original.convert("RGB"))[INNER_ROWS].ravel())[0, 1] > 0.7
