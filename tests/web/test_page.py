"""What real browsers show of pages that load mtc.js, read back from screenshots."""

import io
import shutil
from contextlib import ExitStack

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

import mtc
from mtc.cli import main
from mtc.web.page import SCRIPT_TAG
from tests.helpers import browsers
from tests.helpers.browser_decoding import write_blank_site
from tests.helpers.builders import grey_profile, p3_profile, xmp_packet
from tests.helpers.samples import sample
from tests.helpers.static_host import serve
from tests.web import files
from tests.web.conftest import grass, is_webkit, needs_firefox, skip_in_webkit

HEAD = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><body style="margin: 0">'
NAME = "a <b>\"x\" & 'y', $figures 100%#?.png"
CAPTION = '</figcaption><script>document.title = "run"</script> "é" &amp; $script'
WAIT = """async () => {
    const deadline = performance.now() + 20000;
    for (let frames = 0; frames < 3; frames = CONDITION ? frames + 1 : 0) {
        if (performance.now() > deadline) return false;
        await new Promise(requestAnimationFrame);
    }
    return true;
}"""


def wait(tab, condition):
    assert tab.run(WAIT.replace("CONDITION", f"({condition})")), (condition, tab.console)


def wait_for(tab, state, index=0, name=""):
    image = f"document.images[{index}]"
    wait(tab, f"{image}.currentSrc.endsWith('{name}') && {image}.getAttribute('data-mtc-state') === {state!r}")


def downloads_in(tab):
    """Under its driver WebKit browses in private, with no cache for a script to read."""
    return 2 if is_webkit(tab) else 1


def base_of(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def distance_on_screen(tab, pixels):
    """The mean difference from the part of the screen that is most like these pixels, over white."""
    image = Image.fromarray(pixels).convert("RGBA")
    wanted = np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image))[..., :3].astype(np.int16)
    screen = np.asarray(Image.open(io.BytesIO(tab.screenshot())).convert("RGB"))
    height, width = wanted.shape[:2]
    places = sliding_window_view(screen[..., 1], (height, width))[:, :, height // 2, :: width // 24]
    errors = np.abs(places - wanted[height // 2, :: width // 24, 1]).sum(-1)
    top, left = np.unravel_index(errors.argmin(), errors.shape)
    return np.abs(screen[top : top + height, left : left + width] - wanted).mean()


def assert_shows(tab, data, *, textured):
    shown, other = (mtc.decode(data), base_of(data))[:: 1 if textured else -1]
    assert distance_on_screen(tab, shown) <= 0.5 < distance_on_screen(tab, other)


@pytest.fixture
def visit(tab, tmp_path):
    """Serve a page of this body beside these files, and open it."""
    write_blank_site(tmp_path)

    def open_page(body, headers=None, **pictures):
        for name, data in pictures.items():
            (tmp_path / f"{name}.avif").write_bytes(data)
        (tmp_path / "index.html").write_text(HEAD + body + SCRIPT_TAG)
        host = hosts.enter_context(serve(tmp_path, headers))
        tab.open(host.url)
        return host

    with ExitStack() as hosts:
        yield open_page
    tab.resize(*browsers.WINDOW)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """What `mtc web` makes of two photographs, of which the first has an awkward name and caption."""
    photos, folder = tmp_path_factory.mktemp("photos"), tmp_path_factory.mktemp("site")
    escaped = CAPTION.replace("&", "&amp;").replace("<", "&lt;")
    packet = xmp_packet(children=f"<dc:description><rdf:Alt><rdf:li>{escaped}</rdf:li></rdf:Alt></dc:description>")
    Image.fromarray(sample("grass")[:160]).save(photos / NAME, "JPEG", xmp=packet)
    Image.fromarray(sample("cat")[:200]).save(photos / "cat.png")
    assert main(["web", str(photos), str(folder), "--widths", "450,500", "-q", "20", "--quiet"]) == 0
    return folder


def test_a_written_page_gains_texture_with_one_download_and_follows_srcset(tab, site):
    narrow, wide = (next(site.glob(f"a*-{width}.avif")) for width in (450, 500))
    with serve(site, {"Cache-Control": "no-cache"}) as host:
        tab.resize(450, 900)  # a window of WebKit's gets no narrower
        tab.open(host.url)
        tab.run("() => { document.documentElement.style.scrollbarWidth = 'none'; }")
        wait_for(tab, "textured", name="450.avif")
        assert_shows(tab, narrow.read_bytes(), textured=True)
        tab.resize(*browsers.WINDOW)
        wait_for(tab, "textured", name="500.avif")
        assert_shows(tab, wide.read_bytes(), textured=True)
        tab.run("() => document.getElementById('texture').click()")
        assert_shows(tab, wide.read_bytes(), textured=False)
    assert host.requests.count(f"/{narrow.name}") == host.requests.count(f"/{wide.name}") == downloads_in(tab)
    assert not tab.console


def statuses(tab):
    return tab.run("() => [...document.querySelectorAll('output')].map((each) => each.offsetHeight && each.innerText)")


def box_is_shown(tab):
    return tab.run("() => document.getElementById('texture').offsetHeight > 0")


def test_a_written_page_says_which_texture_has_failed(tab, site, tmp_path):
    shutil.copytree(site, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.glob("cat-*.avif"):
        data = path.read_bytes()
        path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    with serve(tmp_path) as host:
        tab.open(host.url)
        wait_for(tab, "textured")
        wait_for(tab, "failed", 1)
        shown, failed = statuses(tab)
        assert shown == "The texture is shown." and "has failed" in failed and box_is_shown(tab)
        tab.run("() => document.getElementById('texture').click()")
        assert statuses(tab) == ["The texture is turned off.", failed]


@pytest.mark.parametrize("script", [None, "a syntax that is too new"])
def test_a_written_page_claims_no_texture_without_its_script(tab, site, tmp_path, script):
    shutil.copytree(site, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("mtc.js"))
    if script:
        (tmp_path / "mtc.js").write_text(script)
    with serve(tmp_path) as host:
        tab.open(host.url)
        wait(tab, "document.querySelectorAll('output.failed').length === 2")
        assert all("has failed" in status for status in statuses(tab)) and not box_is_shown(tab)


def test_a_picture_element_shows_the_avif_with_its_texture_and_fetches_no_fallback(tab, tmp_path):
    Image.fromarray(sample("grass")[:120, :200]).save(tmp_path / "a.png")
    assert main(["web", str(tmp_path / "a.png"), str(tmp_path), "-q", "20", "--fallback", "jpeg", "--quiet"]) == 0
    with serve(tmp_path) as host:
        tab.open(host.url)
        wait_for(tab, "textured", name="a-200.avif")
        assert_shows(tab, (tmp_path / "a-200.avif").read_bytes(), textured=True)
        assert "/a-200.jpg" not in host.requests
        tab.run("() => { document.querySelector('source').type = 'image/unknown'; }")
        wait(tab, "document.images[0].currentSrc.endsWith('a-200.jpg') && document.images[0].naturalWidth === 200")


def test_with_scripts_off_a_written_page_shows_the_picture_without_texture(scriptless_tab, site):
    with serve(site) as host:
        scriptless_tab.open(host.url)
        assert_shows(scriptless_tab, next(site.glob("a*-500.avif")).read_bytes(), textured=False)


def test_names_and_captions_stay_text_and_the_markup_can_be_copied(tab, site):
    script = """() => {
        const figure = document.querySelector("figure"), copy = document.createElement("template");
        copy.innerHTML = figure.querySelector("code").textContent;
        const attributes = (image) => ["src", "srcset", "width", "height", "alt"].map((key) => image.getAttribute(key));
        const texts = ["p", "b"].map((tag) => figure.querySelector(tag).textContent);
        return [document.title, ...texts, attributes(figure.querySelector("img")), attributes(copy.content.firstChild)];
    }"""
    with serve(site) as host:
        tab.open(host.url)
        title, caption, name, shown, copied = tab.run(script)
    assert (title, caption, name) == ("Pictures", CAPTION, NAME)
    assert shown == copied and shown[2:] == ["500", "156", CAPTION]


def test_the_layout_never_moves(tab, visit):
    shapes = ['width="200" height="120"', "", 'style="width: 333px"', 'style="height: 50px; padding: 3px"']
    images = "".join(f'<img srcset="a.avif 200w" sizes="20.3vw" {shape}>' for shape in shapes * 2)
    visit(images, a=grass())
    watch = """async () => {
        window.boxes = () => [...document.images].map((image) => image.getBoundingClientRect());
        window.moved = (a, b) => Math.max(Math.abs(a.width - b.width), Math.abs(a.height - b.height));
        const before = boxes();
        window.most = 0;
        window.observer = new ResizeObserver(() => {
            most = Math.max(most, ...boxes().map((box, index) => moved(box, before[index])));
        });
        for (const image of [...document.images].slice(0, 4)) {
            observer.observe(image);
            image.toggleAttribute("data-mtc");
        }
    }"""
    tab.run(watch)
    wait(tab, "document.querySelectorAll('[data-mtc-state=textured]').length === 4")
    assert tab.run("() => (observer.disconnect(), most)") < 0.1
    tab.resize(700, 600)
    wait(tab, "innerWidth === 700" if is_webkit(tab) else "boxes()[5].width < 150")  # it does not read `sizes` again
    wait(tab, "boxes().slice(4).every((box, index) => moved(box, boxes()[index]) < 0.1)")


def test_only_marked_pictures_near_the_viewport_are_decoded(tab, visit):
    gap = '<div style="height: 8000px"></div>'
    visit(f'<img src="a.avif"><img data-mtc src="a.avif">{gap}<img data-mtc src="b.avif">', a=grass(), b=grass(180))
    states = "() => [...document.images].map((image) => image.getAttribute('data-mtc-state'))"
    wait_for(tab, "textured", 1)
    assert tab.run(states) == [None, "textured", None]
    tab.run("() => document.images[2].scrollIntoView()")
    wait_for(tab, "textured", 2)
    assert tab.run(states) == [None, None, "textured"]
    assert_shows(tab, grass(180), textured=True)


def test_pictures_that_a_script_adds_or_changes(tab, visit):
    plain = grass(160, profile="plain")
    visit("", a=grass(), b=grass(180), c=plain)
    tab.run("() => { document.body.innerHTML = '<p><img data-mtc src=a.avif></p>'; }")
    wait_for(tab, "textured")
    tab.run("() => document.images[0].replaceWith(document.images[0].cloneNode())")
    wait_for(tab, "textured")
    assert_shows(tab, grass(), textured=True)
    tab.run("() => { document.images[0].src = 'b.avif'; }")
    wait_for(tab, "textured", name="b.avif")
    assert_shows(tab, grass(180), textured=True)
    tab.run("() => { document.images[0].src = 'c.avif'; }")
    wait_for(tab, "plain", name="c.avif")
    assert distance_on_screen(tab, base_of(plain)) <= 0.5
    assert not tab.console


@pytest.mark.parametrize("mode", ["RGBA", "LA"])
def test_alpha_and_a_colour_profile_are_shown(tab, visit, mode):
    skip_in_webkit(tab, "WebKitGTK applies no grey profile, and any other after it has multiplied by alpha")
    image = Image.fromarray(np.dstack([sample("grass")[:99, :151], sample("cat")[:99, :151, 1:]])).convert(mode)
    image.putalpha(Image.linear_gradient("L").resize(image.size))
    image.info["icc_profile"] = (grey_profile if mode == "LA" else p3_profile)(1.8)
    data = mtc.encode(image, quality=20, profile="layered")
    visit('<img data-mtc src="a.avif">', a=data)
    wait_for(tab, "textured")
    assert distance_on_screen(tab, mtc.decode(data)) <= 0.5


@pytest.mark.parametrize(("spoil", "cause"), [(files.flipped, "checksum is wrong"), (files.newer, "newer")])
def test_a_bad_layer_leaves_the_picture_without_texture_and_one_line(tab, visit, spoil, cause):
    images = "".join(f'<img data-mtc src="{name}.avif">' for name in "aab")
    visit(images, a=spoil(grass()), b=mtc.encode(sample("gravel")[:64, :64], quality=20, profile="layered"))
    wait_for(tab, "failed", 1)
    wait_for(tab, "textured", 2)
    assert_shows(tab, grass(), textured=False)
    assert len(tab.console) == 1 and "a.avif" in tab.console[0] and cause in tab.console[0]


def test_a_request_that_never_ends_holds_up_no_other_picture(tab, visit):
    stall = """<script>
        const real = fetch;
        fetch = (url, how) => url.endsWith("a.avif") ? new Promise(() => { window.stalled = how }) : real(url, how);
    </script>"""
    visit(f'{stall}<img data-mtc src="a.avif"><img src="b.avif">', a=grass(), b=grass(180))
    wait(tab, "window.stalled")
    tab.run("() => document.images[1].toggleAttribute('data-mtc')")
    wait_for(tab, "textured", 1)
    tab.run("() => document.images[0].remove()")
    wait(tab, "stalled.signal.aborted")
    assert not tab.console


def test_a_picture_from_another_origin_needs_crossorigin(tab, visit, tmp_path):
    with serve(tmp_path, {"Access-Control-Allow-Origin": "*"}) as other:
        visit(f'<img data-mtc src="{other.url}/a.avif">', a=grass())
        wait_for(tab, "failed")
        assert_shows(tab, grass(), textured=False)
        assert len(tab.console) == 1 and "another origin" in tab.console[0]
        visit(f'<img data-mtc crossorigin src="{other.url}/b.avif">', b=grass())
        wait_for(tab, "textured")
    assert other.requests == ["/a.avif", *["/b.avif"] * downloads_in(tab)]


@pytest.mark.parametrize("lack", ["delete window.Worker", "CSS.supports = () => false"])
def test_an_old_browser_keeps_the_picture_without_textures_and_says_one_line(tab, visit, lack):
    visit(f'<script>{lack}</script><img data-mtc src="a.avif"><img data-mtc src="b.avif">', a=grass(), b=grass(100, 60))
    wait(tab, "document.querySelectorAll('[data-mtc-state=failed]').length === 2")
    assert_shows(tab, grass(), textured=False)
    assert len(tab.console) == 1 and "this browser" in tab.console[0]


@pytest.mark.parametrize("without", ["", " 'wasm-unsafe-eval'", "; worker-src blob:", "; img-src 'self' blob: data:"])
def test_the_content_security_policy_that_the_manual_gives(tab, visit, without):
    policy = "default-src 'self' 'wasm-unsafe-eval'; worker-src blob:; img-src 'self' blob: data:".replace(without, "")
    visit('<img data-mtc src="a.avif">', {"Content-Security-Policy": policy}, a=grass())
    wait_for(tab, "failed" if without else "textured")
    assert_shows(tab, grass(), textured=not without)
    assert sum(line.startswith("mtc.js: ") for line in tab.console) == bool(without)


def test_a_firefox_that_scrambles_canvases_keeps_the_picture_without_texture(tmp_path):
    needs_firefox()
    write_blank_site(tmp_path)
    (tmp_path / "a.avif").write_bytes(grass())
    (tmp_path / "index.html").write_text(f'{HEAD}<img data-mtc src="a.avif">{SCRIPT_TAG}')
    with serve(tmp_path) as host, browsers.firefox_tab(preferences={"privacy.resistFingerprinting": True}) as tab:
        tab.open(host.url)
        wait_for(tab, "failed")
        assert len(tab.console) == 1 and "does not let scripts read pictures" in tab.console[0]
