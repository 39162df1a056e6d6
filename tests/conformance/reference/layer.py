"""The layer, written from FORMAT.md."""

import numpy as np

from tests.conformance.reference.coder import Payload, at, clamp, towards_zero

SPLIT, GRAIN, TEXTURE, POINTED, SOURCE, DOWN, RIGHT, INVERTED = range(8)
FADE, RAMP = [4, 7, 9, 11, 12, 13, 14, 15], [1, 3, 5, 7, 9, 11, 13, 15]
GAINS = [0, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128]
ACTIVITIES = np.array([0, 4, 8, 16, 32, 64, 128, 384])
EDGE = 48  # stands for "for ever"


def add_layer(base, fields, version):
    return np.clip(base + ((change(base, fields, version) + 8) >> 4), 0, 255)


def shift(plane, y, x):
    return np.roll(plane, (-y, -x), (0, 1))


def blur(plane, *spacings):
    for s in spacings:
        plane = (shift(plane, 0, -s) + 2 * plane + shift(plane, 0, s) + 2) >> 2
        plane = (shift(plane, -s, 0) + 2 * plane + shift(plane, s, 0) + 2) >> 2
    return plane


def ycc(pixels):
    r, g, b = np.moveaxis(pixels, 2, 0)
    return [(77 * r + 150 * g + 29 * b) >> 4, (128 * b - 43 * r - 85 * g) >> 4, (128 * r - 107 * g - 21 * b) >> 4]


def hashed(y, x):
    h = (0x9E3779B1 * y + 0x85EBCA6B * x + 0x27D4EB2F) % 2**32
    h = 0x2C1B3C6D * (h ^ h >> 15) % 2**32
    h = 0x297A2D39 * (h ^ h >> 13) % 2**32
    return h ^ h >> 16


def positions(shape):
    return np.indices((shape[0] + 2 * EDGE, shape[1] + 2 * EDGE)) - EDGE


def noise(shape, n):
    return 2 * (hashed(*positions(shape)) >> 8 * n & 255) - 255


def make_source(luma, h):
    if h:
        y, x = positions([-(-max(2 * n // h, 68) // 4) * 4 for n in luma.shape])
        rows, columns = (
            [np.clip((h * v + i) // 2, 0, n - 1) for i in range(h)] for v, n in zip((y, x), luma.shape, strict=True)
        )
        s = (sum(luma[row, column] for row in rows for column in columns) * (2**20 // h**2)) >> 16
    else:
        s = blur(8 * noise((192, 192), 0), 1)
    d = s - blur(s, 1, 2)
    return clamp(towards_zero(64 * d, blur(abs(d), 1, 2, 4) + 24), 255)[EDGE:-EDGE, EDGE:-EDGE]


def parse(payload, rows, columns):
    cells, units = np.zeros((rows, columns, 8), int), []
    for top, left in np.ndindex(-(-rows // 2), -(-columns // 2)):
        top, left = 2 * top, 2 * left
        split = payload.bit("split", at(cells, top - 1, left)[SPLIT] + at(cells, top, left - 1)[SPLIT])
        for y, x in np.ndindex(1 + split, 1 + split):
            y, x = top + y, left + x
            if y < rows and x < columns:
                cell = parse_unit(payload, split, at(cells, y - 1, x).tolist(), at(cells, y, x - 1).tolist())
                cells[y : y + 2 - split, x : x + 2 - split] = cell
                units.append((16 * y, 16 * x, 16 if split else 32, cell))
    payload.close()
    return units


def parse_unit(payload, split, above, left):
    cell = [split] + [0] * 7
    for gain in (GRAIN, TEXTURE):
        if payload.bit("some", gain, gain == TEXTURE and cell[GRAIN] > 0, (above[gain] > 0) + (left[gain] > 0)):
            a, b = above[gain] or left[gain], left[gain] or above[gain]
            cell[gain], spread = (a + b) // 2 if a else 7, min(abs(a - b), 2)
            if payload.bit("changed", gain, spread):
                sign = 1 if payload.bit("raised", gain, spread) else -1
                cell[gain] += sign * (1 + payload.unary(("steps", gain, spread == 2), 11, last=1))
    if cell[TEXTURE] and payload.bit("pointer", split, above[POINTED] + left[POINTED]):
        source = payload.unary(("which", 1 + left[SOURCE] if left[POINTED] else 0), 3)
        cell[POINTED:] = 1, source, payload.bits(3), payload.bits(3), payload.bits(1)
    return cell


def window(rise, *sides):
    return np.outer(*(rise + [16] * (side - 8) + rise[::-1] for side in sides))


def lay(units, luma):
    sources = [make_source(luma, h) for h in (3, 4, 6, 0)]
    planes = np.zeros((3, *positions(luma.shape).shape[1:]), int)
    for top, left, side, cell in units:
        if not (cell[GRAIN] or cell[TEXTURE]):
            continue
        which = cell[SOURCE] if cell[POINTED] else 3
        source, (y, x) = sources[which], (hashed(top, left) % 65536 % 31, (hashed(top, left) >> 16) % 31)
        if which < 3:
            y, x = (
                np.clip(((2 * start + side) // (3, 4, 6)[which] - (side + 36) // 2) // 4, 0, (n - side - 36) // 4)
                for start, n in zip((top, left), source.shape, strict=True)
            )
        patch = source[4 * (y + cell[DOWN]) :, 4 * (x + cell[RIGHT]) :][: side + 8, : side + 8]
        rows, columns = (min(side, -(-n // 16) * 16 - start) for start, n in zip((top, left), luma.shape, strict=True))
        fade, ramp = window(FADE, side, side), window(RAMP, rows, columns)
        t, g, present = planes[:, EDGE + top - 4 :, EDGE + left - 4 :]
        t[: side + 8, : side + 8] += (patch * (-1 if cell[INVERTED] else 1) * GAINS[cell[TEXTURE]] * fade + 4096) >> 13
        g[: rows + 8, : columns + 8] += GAINS[cell[GRAIN]] * ramp
        present[: rows + 8, : columns + 8] += ramp
    return planes


def envelope(knots, activity):
    a = np.clip(activity, 0, 384)
    i = np.minimum(np.searchsorted(ACTIVITIES, a, "right") - 1, 6)
    a0, a1 = ACTIVITIES[i], ACTIVITIES[i + 1]
    return 4 * (knots[i] * (a1 - a) + knots[i + 1] * (a - a0)) // (a1 - a0)


def change(base, fields, version):
    grey, shape = base.ndim == 2, base.shape[:2]
    texture_knots, grain_knots = np.reshape([fields.number() for _ in range(18)][2:], (2, 8))
    weights = iter([-(n + 1) // 2 if n % 2 else n // 2 for n in [fields.number() for _ in range(26 if grey else 38)]])
    units = parse(Payload(fields.read()), -(-shape[0] // 16), -(-shape[1] // 16))
    t, g, present = lay(units, base if grey else (ycc(base)[0] + 8) >> 4)
    wide = np.pad(base, ((EDGE, EDGE), (EDGE, EDGE), (0, 0))[: base.ndim], "edge")
    y, *chroma = [16 * wide] if grey else ycc(wide)
    y1, y2, y3 = blur(y, 1), blur(y, 1, 2), blur(y, 1, 2, 4)
    b = blur(abs(y - y2), 1, 2)
    busy = np.minimum(2 * b, 511)

    across, down, falling, rising = (
        abs(shift(y1, i, j) - shift(y1, -i, -j)) for i, j in ((0, 1), (1, 0), (1, 1), (-1, 1))
    )
    falling, rising = (3 * falling) >> 2, (3 * rising) >> 2
    steep = blur((across + down + falling + rising) >> 3, 1, 2, 2)
    upright, slanted = blur((across - down) >> 1, 1, 2, 2), blur((falling - rising) >> 1, 1, 2, 2)
    edge = (160 * (abs(upright) + abs(slanted))) >> 8
    u, v = (clamp(towards_zero(160 * plane, steep + 4), 256) for plane in (upright, slanted))
    on_edge = (np.minimum(abs(u) + abs(v), 256) * present) >> 8
    t0 = clamp((t * envelope(texture_knots, steep - ((3 * edge) >> 2))) >> 6, 2047)
    t1, t2, t3 = blur(t0, 1), blur(t0, 1, 2), blur(t0, 1, 2, 2)
    grain = np.minimum(((g >> 4) * envelope(grain_knots, steep - edge)) >> 9, 511)
    n0 = noise(shape, 0)
    n1, n2 = blur(n0, 1), blur(n0, 1, 2)

    def shock(p, q, s):
        near = [shift(y, i, j) for i, j in ((0, 0), (0, s), (0, -s), (s, 0), (-s, 0))]
        return np.clip(3 * p - 2 * q, np.min(near, 0), np.max(near, 0))

    def steer(p, s):
        straight = shift(p, -s, 0) + shift(p, s, 0) - shift(p, 0, -s) - shift(p, 0, s)
        diagonal = shift(p, -s, s) + shift(p, s, -s) - shift(p, -s, -s) - shift(p, s, s)
        return ((u * straight) >> 9) + ((v * diagonal) >> 10)

    def total(*rows):
        terms = [(value * factor) >> 8 for *values, factor in rows for value in values]
        return clamp(sum(next(weights) * term for term in terms) >> 6, 2047)[EDGE:-EDGE, EDGE:-EDGE]

    changes = [
        total(
            (y - y1, y1 - y2, y2 - y3, present),
            (y - y1, y1 - y2, on_edge),
            (clamp(4 * (y - y1), grain), clamp(3 * (y1 - y2), grain), clamp(2 * (y2 - y3), grain), 256),
            (shock(y, y2, 1) - y, shock(y1, y3, 2) - y1, steer(y, 1), steer(y1, 2), present),
            (abs(y - y2) - b, ((y - y1) * busy) >> 8, ((y1 - y2) * busy) >> 8, present),
            (t0 - t1, t1 - t2, t2 - t3, 256),
            (t1 - t3, on_edge),
            (t1 - t3, busy),
            (n0 - n1, n1 - n2, steer(n0, 1), grain),
            (n0 - n1, n1 - n2, np.minimum(grain, 24)),
            (n0 - n1, np.minimum(b >> 1, grain)),
        )
    ]
    for n, c in enumerate(chroma, 1):
        c3, m = blur(c, 1, 2, 4), blur(noise(shape, n if version == 1 else 1), 1)
        shade = (clamp(towards_zero(256 * c3, y3 + 256), 511) * present) >> 8
        changes.append(
            total((c - c3, y - y3, present), (y - y3, shade), (t1, 256), (t1, shade), (m - blur(m, 2), grain))
        )
    if grey:
        return changes[0]
    y, cb, cr = changes
    return np.dstack([y + (1436 * cr >> 10), y - (352 * cb >> 10) - (731 * cr >> 10), y + (1815 * cb >> 10)])
