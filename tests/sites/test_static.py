"""The lines of docs/web.md, from a folder of photographs to a static site."""

import re
import shlex
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import pytest
from PIL import Image

from mtc.cli import main
from tests.helpers.samples import sample
from tests.sites.manual import snippet

DESCRIPTION = 0x010E


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def put(name, size, caption, mode="RGB"):
    image, exif = Image.fromarray(sample("coffee")).resize(size).convert(mode), Image.Exif()
    exif[DESCRIPTION] = caption
    if mode == "RGBA":
        image.putalpha(Image.linear_gradient("L").resize(size))
    Path("photos").mkdir(exist_ok=True)
    image.save(f"photos/{name}.png", exif=exif)


def run(heading):
    assert main(shlex.split(snippet("web.md", heading, "sh"))[1:]) == 0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_steps_give_the_markup_that_is_shown():
    put("beach", (768, 512), "The beach at low tide")
    run("From a folder to a deployed page")
    assert snippet("web.md", "From a folder to a deployed page", "html") in Path("site/index.html").read_text()


@pytest.mark.skipif(not shutil.which("hugo"), reason="needs Hugo on PATH")
def test_hugo():
    heading, caption = "A template for Hugo", '"><script>alert(1)</script> & more'
    put("beach", (400, 100), caption)
    put("été", (60, 40), "", "RGBA")
    run(heading)
    files = {
        "config.toml": 'baseURL = "/blog/"',
        "layouts/index.html": "{{ .Content }}",
        "layouts/shortcodes/photo.html": snippet("web.md", heading, "go-html-template"),
        "content/_index.md": "---\n---\n" + snippet("web.md", heading, "markdown") + '\n{{< photo "été" >}}',
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")
    subprocess.run(["hugo", "--quiet", "--cacheDir", Path("cache").absolute()], check=True)

    tags = [tag for tag in Tags(Path("public/index.html").read_text("utf-8")).found if tag[0] != "p"]
    assert [name for name, _ in tags] == ["picture", "source", "img"] * 2
    _, source, image, _, other_source, other = (attributes for _, attributes in tags)
    assert source["srcset"] == "/blog/pictures/beach-384.avif 384w, /blog/pictures/beach-400.avif 400w"
    assert (image["src"], image["width"], image["height"]) == ("/blog/pictures/beach-400.jpg", "400", "100")
    assert image["alt"] == caption and image["sizes"] == "(max-width: 400px) 100vw, 400px"
    assert re.search("background: #[0-9a-f]{6}$", image["style"]) and "background" not in other["style"]
    for each in (source, image, other_source, other):
        for address, width in map(str.split, each["srcset"].split(", ")):
            assert f"{Image.open(unquote(address).replace('/blog', 'public')).width}w" == width
