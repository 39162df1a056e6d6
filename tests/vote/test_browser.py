"""The viewing test in real Chromium, opened as a file and answered by a script."""

import io
import json
import shutil
from contextlib import contextmanager
from itertools import product

import numpy as np
import pytest
from PIL import Image

from mtc.scoring import evaluate
from tests.helpers.browsers import swipe

SIDES = ("left", "right")
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True, "device_scale_factor": 2}
NO_WAITING = "{ const later = setTimeout; window.setTimeout = (action) => later(action, 0); }"


@contextmanager
def opened(browser, folder, *, hurried=True, **device):
    """It must ask for nothing outside its folder, and raise nothing."""
    with browser.new_context(offline=True, **device) as context:
        page, trouble = context.new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: request.url.startswith(folder.as_uri()) or trouble.append(request.url))
        if hurried:
            page.add_init_script(NO_WAITING)
        page.goto((folder / "index.html").as_uri())
        page.click("#start")
        yield page
        assert not trouble


def shown(page):
    """The files on the left and on the right, once they are up."""
    page.wait_for_function("!document.getElementById('choose-left').disabled")
    return page.evaluate("['left', 'right'].map(id => document.querySelector(`#${id} img`).src.split('/').pop())")


def answer_all(page, key, wanted, press):
    codecs = {each["file"]: each["codec"] for trial in key["trials"] for each in trial["pair"]}
    while page.is_visible("#trial"):
        left, _ = (codecs.get(name) for name in shown(page))
        press(SIDES[left not in wanted])


def save(page, folder):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_viewers_by_keyboard_and_by_touch_are_counted_and_one_who_errs_is_not(browser, closer, tmp_path):
    (folder, key), files = closer, []
    with opened(browser, folder) as page:
        for wanted in (("MTC plain", "original"), ("AVIF", "spoilt")):
            answer_all(page, key, wanted, lambda side: page.keyboard.press(f"Arrow{side.title()}"))
            files.append(save(page, tmp_path))
            page.once("dialog", lambda dialog: dialog.accept())
            page.click("#again")
            page.click("#start")
    with opened(browser, folder, **PHONE) as page:
        answer_all(page, key, ("MTC plain", "original"), lambda side: page.tap(f"#choose-{side}"))
        files.append(save(page, tmp_path))
    figures = evaluate([folder.parent / "test-key.json", *files], "psnr")
    assert (figures["codecs"]["MTC plain"]["share"], figures["codecs"]["MTC plain"]["votes"]) == (1, 8)
    assert figures["viewers"]["rejected"] == {str(files[1]): "missed 8 of 8 checks"}
    first, _, third = (json.loads(path.read_text())["answers"] for path in files)
    assert [each["chosen"] for each in first] != [each["chosen"] for each in third]  # equal once in 12!


def test_order_and_sides_are_even(browser, closer):
    with opened(browser, closer[0]) as page:
        firsts = page.evaluate("Array.from({length: 4800}, () => newViewer().order[3].pair[0])")
    _, counts = np.unique(firsts, return_counts=True)
    assert len(counts) == 24 and 110 < counts.min() < counts.max() < 290  # over six deviations from 200


def test_a_reload_loses_nothing_and_a_double_press_counts_once(browser, closer):
    with opened(browser, closer[0], hurried=False) as page:
        right = page.evaluate("test.practice.map(trial => trial.right)")
        for wrong, message in ((False, "was right"), (True, "was the spoilt copy"), (False, "test begins")):
            page.click(f"#choose-{SIDES[(shown(page)[1] in right) != wrong]}")
            assert message in page.inner_text("#message")
        first = shown(page)
        page.evaluate("for (const _ of [1, 2]) dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowLeft'}))")
        second = shown(page)
        page.reload()
        assert (shown(page), page.inner_text("#count")) == (second, "2 of 12")
        page.keyboard.press("Backspace")
        assert (shown(page), page.inner_text("#count")) == (first, "1 of 12")


@pytest.mark.parametrize("density", [1, 2])
def test_the_screen_has_the_very_pixels(browser, closer, density):
    with opened(browser, closer[0], device_scale_factor=density, viewport={"width": 801, "height": 500}) as page:
        names = [*shown(page), page.evaluate("state.order[0].reference")]
        screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        for place, name in zip((*SIDES, "reference"), names, strict=True):
            image, box = (
                Image.open(closer[0] / "pictures" / name).convert("RGB"),
                page.locator(f"#{place} img").bounding_box(),
            )
            corners = product(*(range(int(box[axis] * density) - 1, int(box[axis] * density) + 3) for axis in "xy"))
            assert any(screen.crop((x, y, x + 144, y + 144)).tobytes() == image.tobytes() for x, y in corners)


def test_on_a_phone_the_pictures_pan_together_and_a_pan_is_no_vote(browser, original):
    with opened(browser, original[0], **PHONE) as page:
        shown(page)
        assert page.inner_text("#trial h1") == "Which is the original?" and page.is_hidden("#reference")
        box, places = page.locator("#left .pane").bounding_box(), "[panes[0].scrollLeft, panes[2].scrollLeft]"
        before = page.evaluate(places)
        swipe(page, (box["x"] + 120, box["y"] + 60), (-50, 0))
        left, right = page.evaluate(places)
        assert left > before[0] + 20 and right == pytest.approx(left, abs=1)
        assert page.inner_text("#count") == "Practice 1 of 3"
        button = page.locator("#choose-right").bounding_box()
        assert button["x"] + button["width"] <= 360 and button["y"] + button["height"] <= 700


def test_a_missing_picture_is_said_and_takes_no_vote(browser, closer, tmp_path):
    shutil.copy(closer[0] / "index.html", tmp_path)
    with opened(browser, tmp_path) as page:
        page.wait_for_selector("#message.trouble")
        page.keyboard.press("ArrowLeft")
        assert "cannot be loaded" in page.inner_text("#message") and page.inner_text("#count") == "Practice 1 of 3"
