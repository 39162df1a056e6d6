"""Which name a photograph is published under. A name, once published, is never given to another."""

from __future__ import annotations

import hashlib
import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from mtc.batch.inputs import Input, numbered, stem_without_marks
from mtc.batch.journal import name_from
from mtc.batch.plan import folded
from mtc.codec.reading import read_picture
from mtc.files import digest_of
from mtc.pictures import parse_picture
from mtc.web.folder import Folder, Owner, key_of
from mtc.web.renditions import Rendering
from mtc.web.resemblance import Glance, glance_at, resemble
from mtc_bitstream.errors import MTCError

NUMBER = re.compile(r"~\d+$")
MOMENT_VALUES = 1 << 16  # enough to tell two moments apart, and too few to give one away


class Names:
    """The stem of each photograph of a run: the one that it had, or else one that the folder has never held."""

    def __init__(self, photos: Sequence[Input], folder: Folder, rendering: Rendering) -> None:
        self._folder, self._rendering = folder, rendering
        self._seen = {
            photo: Owner(photo.wanted, _place_of(photo, folder), digest_of(photo.path), None) for photo in photos
        }
        self._glance = lru_cache(None)(self._glance_at)
        self._published_glance = lru_cache(None)(self._glance_at_published)
        self.stems: dict[Input, str] = {}
        # Surer signs first, so that a newcomer in a moved photograph's place does not get its name.
        self._match(self._candidates(folder.owners), self._is_unchanged, self._is_moved, self._is_edited)
        self._match(self._unowned_candidates(), self._fits_key, self._fits_files)
        taken, new = set(map(folded, folder.latest)), [photo for photo in photos if photo not in self.stems]
        self.displaced = {photo for photo in new if folded(photo.wanted) in taken}  # by an earlier run's photograph
        self.stems |= {photo: numbered(photo.wanted, taken) for photo in new}

    def key(self, photo: Input) -> str:
        return key_of(self._seen[photo].content, self.stems[photo], self._rendering.recipe)

    def owner(self, photo: Input, moment: str | None = None) -> Owner:
        """What to put on record. `moment` spares reading the photograph again."""
        known = self._folder.owners.get(self.stems[photo])
        if moment is None and known:
            return self._seen[photo]._replace(moment=known.moment)
        if moment is None:
            moment = glance.moment if (glance := self._glance(photo)) else ""
        return self._seen[photo]._replace(moment=_blurred(moment) if moment or not known else known.moment)

    def _match(self, candidates: Sequence[tuple[Input, str]], *signs: Callable[[Input, str], bool]) -> None:
        given = set(self.stems.values())
        for sign in signs:
            for photo, stem in candidates:
                if photo not in self.stems and stem not in given and sign(photo, stem):
                    self.stems[photo] = stem
                    given.add(stem)

    def _candidates(self, owners: Mapping[str, Owner]) -> list[tuple[Input, str]]:
        stems = _grouped((folded(owner.wanted), stem) for stem, owner in owners.items())
        return [(photo, stem) for photo in self._seen for stem in stems.get(folded(photo.wanted), ())]

    def _unowned_candidates(self) -> list[tuple[Input, str]]:
        """The first form of the record names no owners, and its stems lack combining marks."""
        unowned = (stem for stem in self._folder.latest if stem not in self._folder.owners)
        stems = _grouped((folded(NUMBER.sub("", stem)), stem) for stem in unowned)
        return [(photo, stem) for photo in self._seen for stem in stems.get(folded(stem_without_marks(photo.name)), ())]

    def _is_unchanged(self, photo: Input, stem: str) -> bool:
        return self._is_moved(photo, stem) and self._seen[photo].place == self._folder.owners[stem].place

    def _is_moved(self, photo: Input, stem: str) -> bool:
        return self._seen[photo].content == self._folder.owners[stem].content

    def _is_edited(self, photo: Input, stem: str) -> bool:
        """It lies where the owner did. A camera uses its names again, so it must not be of another moment and look."""
        owner = self._folder.owners[stem]
        if self._seen[photo].place != owner.place:
            return False
        glance = None if owner.moment is None else self._glance(photo)
        return not glance or _blurred(glance.moment) in (None, owner.moment) or self._looks_published(photo, stem)

    def _fits_key(self, photo: Input, stem: str) -> bool:
        return key_of(self._seen[photo].content, stem, self._rendering.recipe) == self._folder.latest[stem]

    def _fits_files(self, photo: Input, stem: str) -> bool:
        glance, published = self._glance(photo), self._published_glance(stem)
        if glance and published and glance.moment and published.moment:
            return glance.moment == published.moment
        return self._looks_published(photo, stem)

    def _looks_published(self, photo: Input, stem: str) -> bool:
        glance, published = self._glance(photo), self._published_glance(stem)
        return bool(glance and published and resemble(glance, published))

    def _glance_at(self, photo: Input) -> Glance | None:
        """None for a file that cannot be read. Its encoding then fails too, and says why."""
        with suppress(MTCError, OSError):
            return glance_at(read_picture(photo.path, max_pixels=self._rendering.encoding.max_pixels))
        return None

    def _glance_at_published(self, stem: str) -> Glance | None:
        for path in self._folder.files_of(stem):
            with suppress(MTCError, OSError):
                return glance_at(parse_picture(path.read_bytes()))
        return None


def _place_of(photo: Input, folder: Folder) -> str:
    return hashlib.sha256(ascii(name_from(folder.path, Path(photo.path))).encode()).hexdigest()


def _blurred(moment: str) -> int | None:
    return zlib.crc32(moment.encode()) % MOMENT_VALUES if moment else None


def _grouped(pairs: Iterator[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups
