"""The layer of version 2, written from FORMAT.md."""

import numpy as np

from tests.conformance.plain_coder import Payload, clamp, towards_zero
from tools import ROOT

WEIGHTS = ROOT / "mtc" / "layered" / "decoder" / "synthesiser.bin"
USUAL = [7, 0, 0, 0, 0]
GAINS = np.array([0, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256])


def add_layer(base, fields):
    _, _, level, share = (fields.number() for _ in range(4))
    rgb = np.broadcast_to(np.moveaxis(np.atleast_3d(base), 2, 0), (3, *base.shape[:2]))
    rows, columns = (-(-side // 32) for side in base.shape[:2])
    blocks, units = parse(Payload(fields.read()), rows, columns)
    texture = lay(units, source_of(padded(rgb, max(32 * rows, 128), max(32 * columns, 128))), rows, columns)
    y, cb, cr = synthesise(padded(rgb, 32 * rows, 32 * columns), texture, blocks, level, share)[
        :, : base.shape[0], : base.shape[1]
    ]
    tint = np.minimum(np.ptp(rgb, axis=0), 4)
    cb, cr = cb * tint >> 2, cr * tint >> 2
    colours = [0] if base.ndim == 2 else [1436 * cr, -352 * cb - 731 * cr, 1815 * cb]
    change = np.dstack([(1024 * (y + 8) + c) >> 14 for c in colours])
    return np.clip(base + change.reshape(base.shape), 0, 255)


def parse(payload, rows, columns):
    blocks, units = np.zeros((5, rows, columns), int), []
    for row, column in np.ndindex(rows, columns):
        places = [(row - 1, column), (row, column - 1)]
        on = [blocks[:, y, x].tolist() for y, x in places if min(y, x) >= 0 and blocks[0, y, x]]
        if not payload.bit("some", len(on)):
            continue
        surprised = False
        for f in range(5):
            a, b = (on[0][f], on[-1][f]) if on else (USUAL[f], USUAL[f])
            value, spread = (a + b) >> 1, min(abs(a - b), 2)
            if payload.bit("changed", f, surprised, spread):
                sign = 1 if payload.bit("raised", f, np.sign(value - USUAL[f]), spread) else -1
                value += sign * (1 + payload.unary(("steps", f, spread == 2), 14, last=1))
            blocks[f, row, column], surprised = value, value not in (a, b)
        depth = blocks[1, row, column]
        side = 8 if depth >= 3 else 16
        for y, x in np.ndindex(16 // side, 16 // side) if depth else ():
            units.append((16 * row + 8 * y, 16 * column + 8 * x, side, payload.bits([0, 3, 9, 5, 9][depth])))
    payload.close()
    return blocks, units


def padded(planes, height, width):
    return np.pad(planes, [(0, 0), (0, height - planes.shape[1]), (0, width - planes.shape[2])], "edge")


def near(planes, axis, step):
    return np.take(planes, np.arange(planes.shape[axis]) + step, axis, mode="clip")


def pooled(planes, side):
    return sum(planes[..., y::side, x::side] for y, x in np.ndindex(side, side))


def blur(plane):
    for axis in (0, 1):
        plane = (near(plane, axis, -1) + 2 * plane + near(plane, axis, 1) + 2) >> 2
    return plane


def noise(shape, n):
    y, x = np.indices(shape)
    h = (0x9E3779B1 * y + 0x85EBCA6B * x + 0x27D4EB2F) % 2**32
    h = 0x2C1B3C6D * (h ^ h >> 15) % 2**32
    h = 0x297A2D39 * (h ^ h >> 13) % 2**32
    return (7 * (h >> 8 * n & 255) - 892) >> 1


def luma(rgb):
    return 77 * rgb[0] + 150 * rgb[1] + 29 * rgb[2]


def source_of(rgb):
    s = pooled((luma(rgb) + 128) >> 8, 4)
    d = s - blur(blur(s))
    a = blur(blur(abs(d)))
    return clamp(towards_zero(160 * d + noise(s.shape, 1) * (((5 * a) >> 3) + 20), a + 20), 1023)


def lay(units, source, rows, columns):
    texture = noise((16 * rows, 16 * columns), 2)
    for top, left, side, pointer in units:
        r = [pointer >> 1 + bit & 1 for bit in range(8)]
        y, x = (
            np.clip((start + side // 2) // 2 - side // 2 - 8, 0, extent - side - 15) + (np.dot(bits, [8, 4, 2, 1]) ^ 4)
            for start, extent, bits in zip((top, left), source.shape, (r[::2], r[1::2]), strict=True)
        )
        texture[top : top + side, left : left + side] = (-1) ** pointer * source[y : y + side, x : x + side]
    return texture


def add(p, q):
    return clamp(p + q, 4095)


def times(p, q):
    return clamp((p * q + 128) >> 8, 4095)


def halve(p):
    for axis in (1, 2):
        p = (near(p, axis, -1) + 3 * p + 3 * near(p, axis, 1) + near(p, axis, 2) + 4) >> 3
        p = np.take(p, range(0, p.shape[axis], 2), axis)
    return p


def double(p):
    for axis in (1, 2):
        samples = np.arange(2 * p.shape[axis])
        far = np.take(p, samples // 2 - 1 + 2 * (samples % 2), axis, mode="clip")
        p = (3 * p.repeat(2, axis) + far + 2) >> 2
    return p


def rectify(p):
    return np.maximum(p, 0)


def split(p):
    return join(p[: len(p) // 2], rectify(p[len(p) // 2 :]))


def energy(p):
    return np.min([abs(p), (abs(p) >> 2) + 96, (abs(p) >> 4) + 192], 0)


def join(*signals):
    return np.concatenate(signals)


def synthesise(rgb, texture, blocks, level, share):
    weights = iter(np.frombuffer(WEIGHTS.read_bytes(), "<i2").tolist())

    def filtered(p, size, n):
        reach = range(-(size // 2), size // 2 + 1)
        taps = np.array([near(near(channel, 0, y), 1, x) for channel in p for y in reach for x in reach])
        matrix = np.array([[next(weights) for _ in range(len(taps) + 1)] for _ in range(n)])
        assert (4095 * abs(matrix[:, :-1]).sum(1) + 1024 * (abs(matrix[:, -1]) + 1) < 2**31).all()
        return clamp(((np.tensordot(matrix[:, :-1], taps, 1) + 512) >> 10) + matrix[:, -1, None, None], 4095)

    def spread(times, *channels):
        return np.array(np.broadcast_arrays(*channels)).repeat(times, 1).repeat(times, 2)

    r, g, b = pooled(rgb, 2)
    picture = np.array([((luma(rgb) + 8) >> 4) - 2048, noise(rgb.shape[1:], 3)])
    chroma = np.array([128 * b - 43 * r - 85 * g + 32, 128 * r - 107 * g - 21 * b + 32]) >> 6
    presence, strength = spread(4, 16 * share * (blocks[0] > 0)), spread(2, 256, GAINS[blocks[0]])
    side = spread(2, 96 * (blocks[0] - 7), 192 * (blocks[1] - 1), *(192 * blocks[2:]), 20 * (level - 20))

    strength = double(double(double(strength)))
    fine = times(picture, double(strength))
    middle = join(add(halve(fine), times(spread(1, 0, texture), strength)), chroma)
    coarse = halve(middle)

    energies = join(halve(energy(filtered(fine, 3, 4))), energy(filtered(middle, 3, 12)))
    local = rectify(filtered(join(halve(energies), energy(filtered(coarse, 3, 8)), coarse), 1, 24))
    wide = rectify(filtered(rectify(filtered(join(halve(local), double(side)), 3, 24)), 3, 16))
    context = rectify(filtered(join(local, double(wide)), 1, 24))
    passed = double(filtered(context, 1, 16))
    close = rectify(add(filtered(energies, 1, 16), passed))

    gains = filtered(context, 1, 8)
    change = double(filtered(split(times(filtered(coarse, 3, 8), gains)), 3, 4))
    gains = filtered(close, 1, 12)
    change = double(add(filtered(split(times(filtered(add(middle, change), 3, 12), gains)), 3, 4), change))
    gains = double(filtered(close, 1, 12))
    bands = filtered(split(times(filtered(add(fine, change[:2]), 3, 12), gains)), 1, 4)
    last = add(filtered(bands, 3, 2), change[:2])
    assert next(weights, None) is None
    return times(join(last[:1], change[2:]), double(double(double(presence))))
