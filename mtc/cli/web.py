"""Write pictures for a site: each at several widths, an index.html that shows them with the
markup to copy, a manifest.json for templates, and the script that adds a layer's texture.

No picture is enlarged, and only metadata that is known to be safe is published. A second
run encodes only what has changed, and never gives a name to another photograph.
"""

from __future__ import annotations

import argparse
import os
import shlex
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from mtc.cli import FAILED, options
from mtc.cli.console import progress_bar, say, show, show_notes
from mtc.files import explain, is_stream
from mtc_bitstream.errors import MTCError

if TYPE_CHECKING:
    from mtc.batch.inputs import Input
    from mtc.web.folder import Folder, Published
    from mtc.web.renditions import Rendering

EXAMPLES = """\
  mtc web photos/ site/ --target high    standard AVIFs that need no script
  mtc web photos/ site/ --target high --density 2 --widths 768,1536 --fallback jpeg
  mtc web beach.jpg hills.heic site/ -q 40 --profile layered --keep-location
"""
PROFILES = ("layered", "plain")  # those that a browser shows
FALLBACKS = ("jpeg", "webp")
DEFAULT_WIDTHS = "384,768,1536"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("photos", nargs="+", metavar="PHOTO", help="a picture, or a folder of them")
    parser.add_argument("folder", metavar="FOLDER", help="where to write; it is made if need be")
    parser.add_argument(
        "--widths", type=_widths, default=DEFAULT_WIDTHS, metavar="W,W", help="in pixels (default: %(default)s)"
    )
    parser.add_argument("--fallback", choices=FALLBACKS, help="also write this format, for browsers without AVIF")
    options.keep_abbreviation(parser, "--f", dest="force", action="store_true")
    parser.add_argument("--keep-location", action="store_true", help="keep all metadata, with coordinates and places")
    options.add_encoding(parser, PROFILES, "the default is plain with --target, and layered without")
    options.add_run_options(parser)
    options.add_search_options(parser)
    options.add_folder_options(parser)


def _widths(text: str) -> tuple[int, ...]:
    return tuple(sorted({options.count(word.strip()) for word in text.split(",")}))


def run(args: argparse.Namespace) -> int:
    from mtc.batch.turns import turn_in

    _check_arguments(args)
    with turn_in(Path(args.folder), say):
        return _write_site(args)


def _write_site(args: argparse.Namespace) -> int:
    from mtc.batch.inputs import gather
    from mtc.cli.summary import score_range
    from mtc.codec.conversions import Encoding
    from mtc.web.folder import Folder
    from mtc.web.manifest import MANIFEST, is_anothers, manifest
    from mtc.web.page import PAGE, SCRIPT, page, script
    from mtc.web.renditions import Rendering

    settings = options.settings_of(args, args.profile or ("layered" if args.target is None else "plain"))
    encoding = Encoding(settings, args.strip, args.max_pixels, args.resize)
    rendering = Rendering(encoding, args.widths, args.keep_location, args.fallback)
    folder = Folder(Path(args.folder), force=args.force)
    photos, problems = gather(args.photos, avoid=folder.path, skip=folder.outputs())
    folder.protect(photo.path for photo in photos)
    folder.check(PAGE)
    folder.check(SCRIPT, script())
    if listed := not is_anothers(folder.path / MANIFEST):
        folder.check(MANIFEST)
    else:
        note = "is another program's file and stays, so no manifest is written"
        show_notes(folder.path / MANIFEST, [note], quiet=args.quiet)
    for problem in problems:
        say(problem)
    published, encoded = _publish(photos, rendering, folder, args)
    if not published:
        return FAILED
    contents = {SCRIPT: script(), PAGE: page(published, layered=settings.profile == "layered")}
    folder.write(contents | ({MANIFEST: manifest(published, settings.profile)} if listed else {}))

    files = [file for photo in published.values() for file in photo.files]
    fallbacks = [file for photo in published.values() for file in photo.fallbacks]
    if unused := folder.left_over({*(file.name for file in files + fallbacks), PAGE, SCRIPT, MANIFEST}):
        note = f"the page no longer uses {len(unused)} of the files that earlier runs wrote, such as {unused[0]}"
        show_notes(folder.path, [note], quiet=args.quiet)
    failed = len(photos) - len(published) + len(problems)
    if not args.quiet:
        counts = f"{encoded} encoded, {len(published) - encoded} already done"
        if failed:
            counts += f", {failed} failed"
        sizes = f"{sum(file.size for file in files)} bytes of pictures"
        if fallbacks:
            sizes += f", and {sum(file.size for file in fallbacks)} of fallbacks"
        show(f"{folder.path / PAGE}: {counts}; {sizes}{score_range({file.name: file.score for file in files})}")
        show(f"To see it: python -m http.server --bind 127.0.0.1 --directory={shlex.quote(str(folder.path))}")
    return FAILED if failed else 0


def _check_arguments(args: argparse.Namespace) -> None:
    from mtc.batch.plan import PICTURE_EXTENSIONS

    if args.strip and args.keep_location:
        raise MTCError("--strip removes what --keep-location would keep: give only one")
    for path in args.photos:
        if is_stream(path) or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))):
            raise MTCError(f"{path}: not a file or a folder, whose name the pictures could take")
    misnamed = is_stream(args.folder) or Path(args.folder).suffix.lower() in PICTURE_EXTENSIONS or not args.folder
    if not os.path.isdir(args.folder) and (misnamed or os.path.lexists(args.folder)):
        raise MTCError(f"{args.folder}: not a folder, which the last argument must be")


def _measured(
    photo: Input, published: Published, rendering: Rendering, folder: Folder, args: argparse.Namespace
) -> Published:
    """With what the manifest needs and an earlier form of the record lacks. Its files stay as they are."""
    files = {file.width: (folder.path / file.name).read_bytes() for file in published.files}
    try:
        scores, look = rendering.measure(Path(photo.path).read_bytes(), files, args.threads)
    except (MTCError, OSError) as error:
        show_notes(photo.path, [f"the manifest lacks its scores and colour: {explain(error)}"], quiet=args.quiet)
        return published
    scored = [file._replace(score=score) for file, score in zip(published.files, scores, strict=True)]
    return published._replace(files=scored, look=look)


def _publish(
    photos: list[Input], rendering: Rendering, folder: Folder, args: argparse.Namespace
) -> tuple[dict[str, Published], int]:
    """What the folder then holds of each photograph, by its name; and how many were encoded for that."""
    from mtc.batch.run import convert_files
    from mtc.batch.workers import cluster_workers, local_workers
    from mtc.web.names import Names

    names = Names(photos, folder, rendering)
    results = {photo: folder.published(names.key(photo), public=not rendering.keep_location) for photo in photos}
    for photo, result in results.items():
        if result:
            results[photo] = result = result if result.look else _measured(photo, result, rendering, folder, args)
            folder.confirm(names.key(photo), result, names.owner(photo))
    pending = [photo for photo in photos if not results[photo]]
    workers = cluster_workers(args.scheduler, say) if args.scheduler else local_workers(args.threads, len(pending))
    with (
        workers as pool,
        progress_bar("encode", total=len(pending), quiet=args.quiet) as progress,
        closing(convert_files([Path(photo.path) for photo in pending], rendering, pool)) as conversions,
    ):
        for finished, (place, rendered, _, error) in enumerate(conversions, 1):
            photo = pending[place]
            try:
                if error:
                    raise MTCError(error)
                stem, owner = names.stems[photo], names.owner(photo, rendered.moment)
                results[photo] = folder.publish(names.key(photo), stem, rendered, owner)
                show_notes(photo.path, rendered.notes, quiet=args.quiet)
                if photo in names.displaced:
                    renamed = f"published as {stem}, because the name {photo.wanted} is another photograph's"
                    show_notes(photo.path, [renamed], quiet=args.quiet)
            except MTCError as refusal:
                say(str(refusal))
            progress(finished)
    published = {photo.name: result for photo, result in results.items() if result}
    return published, sum(photo.name in published for photo in pending)
