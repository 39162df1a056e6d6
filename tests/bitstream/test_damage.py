import numpy as np
import pytest

import mtc
from tests.helpers.random_files import damage, decode_or_refuse, reseal
from tests.helpers.samples import OWN_FORMATS, sample


def files(profile):
    colour, grey = sample("cat")[100:148, 150:214], sample("gravel")[:96, :96]
    return [mtc.encode(pixels, profile=profile, quality=20) for pixels in (grey, np.dstack([colour, colour[..., 0]]))]


@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_damage_gives_an_error_or_the_right_picture(profile):
    rng = np.random.default_rng(0)
    for data in files(profile):
        expected = mtc.decode(data)
        for _ in range(2500):
            found = decode_or_refuse(damage(data, rng))
            assert found is None or np.array_equal(found, expected)


@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_every_cut_is_refused(profile):
    data = files(profile)[0]
    assert all(decode_or_refuse(data[:length]) is None for length in range(len(data)))


@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_the_parsers_survive_damage_under_a_valid_checksum(profile):
    rng = np.random.default_rng(1)
    results = [decode_or_refuse(reseal(damage(data, rng))) for data in files(profile) for _ in range(750)]
    assert 0 < sum(result is not None for result in results) < len(results)
