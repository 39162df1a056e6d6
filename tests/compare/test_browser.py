"""What real Chromium shows, read back from screenshots."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

import mtc
from tests import SAMPLES
from tests.compare.conftest import AWKWARD_NAME, read_rows
from tests.helpers.browsers import swipe
from tests.helpers.builders import distance

INNER_ROWS = slice(2, -2)  # a box that starts between two rows of the screen blends its first and last


def shot(page, selector):
    page.evaluate("Promise.all([...document.images].filter(i => i.src && !i.hidden).map(i => i.decode()))")
    box, density = page.locator(selector).bounding_box(), page.evaluate("devicePixelRatio")
    left, top, width, height = (int(box[key] * density + 0.5) for key in ("x", "y", "width", "height"))
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    return screen[top : top + height, left : left + width][INNER_ROWS]


def choose(page, **labels):
    for control, label in labels.items():
        page.select_option(f"#{control}", label=label)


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
    choose(page, picture="grass.png", rate="0.6 bpp", left="Original", zoom="1:1")
    page.click("#flip")
    assert np.array_equal(shot(page, "#stage"), left)
    page.keyboard.press("f")
    assert np.array_equal(shot(page, "#stage"), right)
    page.keyboard.press("o")
    assert np.array_equal(shot(page, "#stage"), left) and page.inner_text("#right-caption") == "Original"
    page.click("#original")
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
    assert page.evaluate("[...document.querySelectorAll('#curves img')].filter(i => i.naturalWidth).length") == 5


def test_it_leads_with_the_winner_and_marks_the_best(page, comparison):
    rates = [row for row in read_rows(comparison[0], "bd-rates.csv") if row["judge"] == "psnr" and row["bd_rate"]]
    best = min(rates, key=lambda row: float(row["bd_rate"]))
    saving = f"{best['codec']} needs the fewest bytes by PSNR ({-float(best['bd_rate']):.0f}% fewer than JPEG)"
    assert saving in page.inner_text("#verdict")
    assert page.locator("#savings tr:has(td:nth-child(2) mark) th").all_inner_texts() == [best["codec"]]
    assert '"matched" is the share' in page.inner_text("body")


def test_an_arrow_key_moves_the_slider_visibly(page):
    page.focus("#slider")
    page.keyboard.press("ArrowRight")
    assert page.input_value("#slider") == "51"


def test_a_picture_that_fails_is_said(page):
    choose(page, rate="1 bpp")
    assert page.is_hidden("#failure")
    page.evaluate("picture.rates[1].views.at(-1).source = 'data:image/webp;base64,AAAA'")
    choose(page, rate="0.6 bpp")
    page.wait_for_selector("#failure")
    assert "could not show MTC layered" in page.inner_text("#failure") and page.is_hidden("#right-image")
    choose(page, right="JPEG")
    assert page.is_hidden("#failure")


def test_after_back_the_picture_is_the_one_that_the_controls_name(browser, comparison, tmp_path):
    (tmp_path / "other.html").write_text("<p>Another page")
    with browser.new_context(viewport={"width": 1000, "height": 700}) as context:
        page = context.new_page()
        page.goto((comparison[0] / "report.html").as_uri())
        choose(page, picture="grass.png", rate="1 bpp", right="JPEG", zoom="2:1")
        page.fill("#slider", "20")
        before = shot(page, "#stage")
        page.goto((tmp_path / "other.html").as_uri())
        page.go_back()
        assert [page.input_value(f"#{name}") for name in ("picture", "right", "slider")] == ["grass.png", "JPEG", "20"]
        assert page.inner_text("#right-caption").startswith("JPEG") and np.array_equal(shot(page, "#stage"), before)


def test_a_zoomed_divider_stays_in_view_with_each_caption_over_its_own_pixels(browser, comparison):
    with browser.new_context(viewport={"width": 400, "height": 1400}) as context:
        page = context.new_page()
        page.goto((comparison[0] / "report.html").as_uri())
        choose(page, rate="0.6 bpp", left="JPEG", right="Original", zoom="4:1")
        for scroll in (200, 390):
            page.evaluate(f"new Promise(done => {{ viewport.scrollLeft = {scroll}; requestAnimationFrame(done) }})")
            left, right, split = (page.fill("#slider", at) or shot(page, "#viewport") for at in ("100", "0", "15"))
            at = round(0.15 * split.shape[1])
            assert page.locator("#divider").bounding_box()["x"] == pytest.approx(16 + at, abs=1)
            assert not np.array_equal(left[:, : at - 5], right[:, : at - 5])
            assert np.array_equal(split[:, : at - 5], left[:, : at - 5])
            assert np.array_equal(split[:, at + 5 :], right[:, at + 5 :])


def test_on_a_phone_a_finger_scrolls_unless_it_holds_the_divider(browser, comparison):
    with browser.new_context(viewport={"width": 360, "height": 900}, has_touch=True, is_mobile=True) as context:
        page = context.new_page()
        page.goto((comparison[0] / "report.html").as_uri())
        choose(page, rate="0.6 bpp", zoom="4:1")
        page.locator("#viewport").scroll_into_view_if_needed()
        box, scrolled = page.locator("#viewport").bounding_box(), page.evaluate("viewport.scrollLeft")
        y = box["y"] + 200
        swipe(page, (box["x"] + 280, y), (-70, 0))
        assert page.input_value("#slider") == "50" and page.evaluate("viewport.scrollLeft") > scrolled + 30
        swipe(page, (box["x"] + box["width"] / 2 + 10, y), (-0.4 * box["width"], 5))
        assert page.input_value("#slider") == "10"
        for x in (box["x"] + 200, box["x"] + 0.1 * box["width"] + 8):
            swipe(page, (x, page.locator("#viewport").bounding_box()["y"] + 300), (6, -60))
            assert page.input_value("#slider") == "10"

        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#curves img").first.bounding_box()["width"] > 320
        page.evaluate("document.querySelector('#summary .scroll').scrollLeft = 300")
        name = page.locator("#summary tbody th").first
        assert page.evaluate("document.querySelector('#summary .scroll').scrollLeft") == 300
        assert name.inner_text() == "JPEG" and name.bounding_box()["x"] == 16


@pytest.mark.parametrize("name", ["cat.png", "grass.png"])
def test_chromium_and_pillow_show_a_layered_file_as_an_ordinary_avif(browser, name):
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
