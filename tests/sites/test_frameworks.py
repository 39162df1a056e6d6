"""The lines of docs/frameworks.md in the real frameworks, which `make versions` installs."""

import http.client
import io
import os
import re
import shlex
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mtc
import mtc_metrics
from tests.helpers.samples import sample
from tests.sites.manual import snippet

GPS, HIGH = 0x8825, 70
SETTINGS = """
SECRET_KEY, MEDIA_ROOT, MEDIA_URL, STATIC_URL, WAGTAIL_SITE_NAME = "test", "media", "/media/", "/static/", "Test"
DATABASES = {{"default": {{"ENGINE": "django.db.backends.sqlite3", "NAME": "site.db"}}}}
TEMPLATES = [{{"BACKEND": "django.template.backends.django.DjangoTemplates"}}]
INSTALLED_APPS = ["django.contrib.contenttypes", "django.contrib.auth", *{apps}]
MIGRATION_MODULES = dict.fromkeys("contenttypes auth taggit thumbnail wagtailcore wagtailimages wagtailsearch".split())
THUMBNAIL_DEBUG = True
"""
MANAGE = "import sys; from django.core.management import execute_from_command_line as run; run(sys.argv)"
RENDER = """
from django.template import Context, Template
open("page.html", "w").write(Template(open("template.html").read()).render(Context(context)))
"""
WAGTAIL = """
from django.core.files.images import ImageFile
from wagtail.images.models import Image
from wagtail.models import Collection
Collection.add_root(name="Root")
photo = Image.objects.create(title="Coffee", file=ImageFile(open("photo.jpg", "rb"), "photo.jpg"))
photo.get_renditions("width-384|format-png", "width-64|format-avif-lossless", "width-64|format-png")
context = {"page": {"photo": photo}}
"""
SORL = """
from sorl.thumbnail import get_thumbnail
get_thumbnail("photo.jpg", "384", format="PNG")
context = {"item": {"photo": "photo.jpg", "title": "Coffee"}}
"""
THUMBOR = """
LOADER, FILE_LOADER_ROOT_PATH = "thumbor.loaders.file_loader", "."
STORAGE, ENGINE_THREADPOOL_SIZE, NON_BLOCKING_SOCKETS = "thumbor.storages.no_storage", 2, True
"""


def needs(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"needs {package}, which `make versions` installs")


@pytest.fixture(autouse=True)
def photo(tmp_path, monkeypatch):
    """One that says where it was taken."""
    monkeypatch.chdir(tmp_path)
    os.mkdir("media")
    exif = Image.Exif()
    exif[GPS] = {1: "N"}
    for path in ("photo.jpg", "media/photo.jpg"):
        Image.fromarray(sample("coffee")).save(path, quality=95, exif=exif)


def manage(*words):
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "settings"}
    done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "UserWarning" not in done.stderr, done.stderr


def rendered(heading, apps, setup):
    Path("manage.py").write_text(MANAGE)
    Path("settings.py").write_text(SETTINGS.format(apps=apps) + snippet("frameworks.md", heading, "python"))
    Path("template.html").write_text(snippet("frameworks.md", heading, "django"))
    migrate = "from django.core.management import call_command; call_command('migrate', run_syncdb=True)"
    manage("-c", f"import django; django.setup(); {migrate}{setup}{RENDER}")
    return Path("page.html").read_text()


def assert_is_ours(avif, png):
    """`png` is the framework's own picture, with no loss."""
    pixels, shown = np.asarray(Image.open(io.BytesIO(png))), Image.open(io.BytesIO(avif))
    assert (shown.format, shown.width) == ("AVIF", 384) and not shown.getexif()
    assert HIGH <= mtc_metrics.score(pixels, np.asarray(shown), "ssimulacra2") <= HIGH + 1.5
    assert avif == mtc.encode(pixels, target=HIGH)


def only(pattern):
    (path,) = Path("media").rglob(pattern)
    return path.read_bytes()


@needs("wagtail")
def test_wagtail():
    page = rendered("Wagtail", ["taggit", "wagtail", "wagtail.search", "wagtail.images"], WAGTAIL)
    address = re.search(r'<source [^>]*srcset="/(\S+) 384w[^>]*type="image/avif"', page)[1]
    assert_is_ours(Path(address).read_bytes(), only("*width-384*.png"))
    assert re.search(r'<img[^>]*src="[^"]*\.jpg"', page)
    lossless, exact = (np.asarray(Image.open(io.BytesIO(only(f"*width-64*.{end}"))), int) for end in ("avif", "png"))
    assert np.abs(lossless - exact).max() <= 2  # the rounding of YCbCr
    manage(*shlex.split(snippet("frameworks.md", "Wagtail", "sh"))[1:])
    assert not Path(address).exists()


@needs("sorl")
def test_django_with_sorl_thumbnail():
    page = rendered("Django with sorl-thumbnail", ["sorl.thumbnail"], SORL)
    address = re.search(r'<img src="/(\S+\.avif)" width="384" height="256" alt="Coffee">', page)[1]
    assert_is_ours(Path(address).read_bytes(), only("*.png"))


@needs("thumbor")
def test_thumbor():
    Path("thumbor.conf").write_text(THUMBOR + snippet("frameworks.md", "Thumbor", "python"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, number = listener.getsockname()[1], listener.fileno()
        command = [sys.executable, "-m", "thumbor.server", "--conf", "thumbor.conf", "--fd", str(number)]
        server = subprocess.Popen(command, pass_fds=[number])

    def get(filters="", accept="*/*"):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)  # a first call may compile
        connection.request("GET", f"/unsafe/384x0/{filters}photo.jpg", headers={"Accept": accept})
        with connection.getresponse() as response:
            return response.headers["Content-Type"], response.read()

    try:
        kind, avif = get(accept="image/avif,image/webp,*/*")
        assert (kind, avif) == get("filters:format(avif)/") and (kind, get()[0]) == ("image/avif", "image/jpeg")
        assert_is_ours(avif, get("filters:format(png)/")[1])
    finally:
        server.kill()
        server.wait()
