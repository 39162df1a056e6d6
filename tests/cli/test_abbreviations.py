"""argparse takes any prefix that fits one flag alone, so a new flag can break a script that a release ran."""

import pytest

from mtc.cli import build_parser

RUN, SEARCH = "max-pixels threads quiet", "metric no-match effort"
ENCODING = f"rate size quality profile strip {RUN} {SEARCH} force scheduler"
FIRST_RELEASE = {
    "encode a b": f"{ENCODING} recon",
    "decode a b": f"format strip {RUN} force scheduler",
    "info a": "json map max-pixels",
    "compare a": f"rates output {RUN} {SEARCH}",
    "metric a b": "metric list json map max-pixels",
    "retrieve a b": "metric top json sheet quiet max-pixels",
    "hevc a b": "qp metric recon max-pixels quiet",
}
ADDED_BY_THE_SECOND = {
    "encode a b": "chroma resize",
    "decode a b": "ignore-checksum",
    "info a": "bits force",
    "web a b": f"{ENCODING} chroma resize widths keep-location",
    "compare a": "range force",
    "metric a b": "csv range force quiet",
    "evaluate a": "metric json plot range max-pixels force quiet",
    "retrieve a b": "range force",
    "hevc a b": "qp-map frame size force threads",
    "warm": "threads quiet",
}
SECOND_RELEASE = {line: f"{FIRST_RELEASE.get(line, '')} {flags}" for line, flags in ADDED_BY_THE_SECOND.items()}
SWITCHES = {"help", "strip", "quiet", "no-match", "force", "keep-location", "json", "list", "bits", "ignore-checksum"}
VALUES = {"profile": "plain", "chroma": "420", "metric": "stsim2", "hevc metric": "lri", "hevc size": "2x2"}


@pytest.mark.parametrize(("line", "released"), [*FIRST_RELEASE.items(), *SECOND_RELEASE.items()])
def test_every_abbreviation_that_a_release_took_keeps_its_meaning(line, released, capsys):
    words, flags = line.split(), ["help", *released.split()]
    parser = build_parser(words[0])

    def meaning(*more):
        try:
            return parser.parse_args([*words, *more])
        except SystemExit as exit:
            assert exit.code == 0, capsys.readouterr().err
            return capsys.readouterr().out

    for flag in flags:
        value = [] if flag in SWITCHES else [VALUES.get(f"{words[0]} {flag}", VALUES.get(flag, "2"))]
        meant = meaning(f"--{flag}", *value)
        assert meant != meaning()
        for prefix in (flag[:end] for end in range(1, len(flag))):
            if sum(other.startswith(prefix) for other in flags) == 1:
                assert meaning(f"--{prefix}", *value) == meant
