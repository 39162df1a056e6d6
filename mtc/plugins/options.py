"""The keywords that a library hands to a plugin."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Mapping
from typing import Any

from mtc import api
from mtc.settings import PROFILES

ENCODING, DECODING = (tuple(function.__kwdefaults__ or ()) for function in (api.encode, api.decode))
# Programs pass these to Pillow whatever the format, and they ask for nothing that would be missed.
HARMLESS = ("compress_level", "method", "optimize", "progression", "progressive")


def known_options(
    given: Mapping[str, Any], ours: Collection[str], others: Collection[str] = (), *, depth: int = 2
) -> dict[str, Any]:
    """Those that are ours. Any that is not among the `others` either gets a warning.

    `depth` counts the calls between the user's line and this one.
    """
    for name in given:
        if name not in (*ours, *others, *HARMLESS):
            from difflib import get_close_matches

            hint = "".join(f"; did you mean {close}?" for close in get_close_matches(name, [*ours, *others], 1))
            warnings.warn(f"mtc ignores the unknown option {name}{hint}", stacklevel=depth + 2)
    return {name: value for name, value in given.items() if name in ours}


def with_profile(options: dict[str, Any], name: str) -> dict[str, Any]:
    """The plugins' format is MTC, so only a name that ends in .avif asks for another profile than the classic one."""
    from mtc.codec.conversions import profile_for

    is_avif = os.path.splitext(name)[1].lower() == PROFILES["plain"]
    default = profile_for(name, options.get("target")) if is_avif else "classic"
    return options if options.get("profile") is not None else options | {"profile": default}
