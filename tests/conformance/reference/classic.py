"""A decoder of classic files, written from FORMAT.md."""

import io
from types import SimpleNamespace

import numpy as np
from PIL import Image

from tests.conformance.reference.coder import Bytes, Payload, at, clamp

DIAGONALS = [[(v, s - v) for v in range(8) if 0 <= s - v < 8] for s in range(15)]
ZIGZAG = [place for s, diagonal in enumerate(DIAGONALS) for place in (diagonal if s % 2 else diagonal[::-1])]
WAVES = np.rint(2048 * np.cos(np.outer(range(8), range(1, 16, 2)) * np.pi / 16)).astype(int)
WAVES[0] = 1448
EDGE = 8  # of zeros round the residual


def jpeg_table():
    file = io.BytesIO()
    Image.new("L", (8, 8)).save(file, "JPEG", quality=50)
    return np.reshape(Image.open(file).quantization[0], (8, 8))


def rgb(y, cb, cr):
    return np.dstack(
        [y + ((1436 * cr + 512) >> 10), y + ((-352 * cb - 731 * cr + 512) >> 10), y + ((1815 * cb + 512) >> 10)]
    )


def decode(data):
    fields = Bytes(data[5:-4])
    width, height, planes, scale, luma_step, chroma_step, deblock, matched = (fields.number() for _ in range(8))
    sections = {}
    while tag := fields.read(1):
        sections[tag] = fields.read(fields.number())
    coded = parse(Payload(sections[b"P"]), planes, -(-height // 16), -(-width // 16))
    assert (coded.modes >= 2).sum() == matched
    low = [low_frequencies(errors, chroma_step if plane else luma_step) for plane, errors in enumerate(coded.errors)]
    sums = np.clip(low + residual(coded, scale, deblock), 0, 255)[:, :height, :width]
    pixels = sums[0] if planes == 1 else np.clip(rgb(sums[0], sums[1] - 128, sums[2] - 128), 0, 255)
    return (np.dstack([pixels, alpha(sections[b"A"], height, width)]) if b"A" in sections else pixels).astype(np.uint8)


def parse(payload, planes, rows, columns):
    errors, modes = np.zeros((planes, 2 * rows + 1, 2 * columns + 1), int), np.zeros((rows, columns), int)
    lengths, levels = (
        np.zeros((planes, 2 * rows, 2 * columns), int),
        np.zeros((planes, 2 * rows, 2 * columns, 8, 8), int),
    )
    pointers, order = np.zeros((rows, columns, 2), int), []

    def n(cell, least):
        return int(at(modes, cell[0] - 1, cell[1]) >= least) + int(at(modes, cell[0], cell[1] - 1) >= least)

    def pointer():
        down = payload.magnitude(("offset", 0), 11) - 1
        down = -down if down and not payload.bit("downward") else down
        return down, payload.signed(payload.magnitude(("offset", 1), 11) - 1)

    for top in range(0, rows, 2):
        for plane, e in enumerate(errors):
            for y in range(2 * top + (top > 0), min(2 * top + 5, len(e))):
                for x in range(e.shape[1]):
                    near = int(abs(at(e, y - 1, x)) + abs(at(e, y, x - 1)) + (abs(at(e, y, x - 2)) + 1) // 2)
                    context = ("foot", plane > 0, y % 2 + x % 2, (near > 0) + (near > 1) + (near > 3))
                    e[y, x] = payload.signed(payload.unary(context, 255, last=3))
        for left in range(0, columns, 2):
            cells = {
                2 * y + x: (top + y, left + x) for y, x in np.ndindex(2, 2) if top + y < rows and left + x < columns
            }
            block = np.s_[top : top + 2, left : left + 2]
            for q, cell in cells.items():
                modes[cell] = 2 * payload.bit("match", q, n(cell, 2), (modes[block] == 2).sum() == q)
            if modes[block].sum() == 8 and payload.bit("whole", n(cells[0], 3)):
                modes[block], pointers[block], cells = 3, pointer(), {}
                order.append((top, left))
            for cell in cells.values():
                order.append(cell)
                if modes[cell]:
                    pointers[cell] = pointer()
                    continue
                modes[cell] = payload.bit("coarse", n(cell, 1))
                for plane, y, x in np.ndindex(planes, 2, 2):
                    y, x = 2 * cell[0] + y, 2 * cell[1] + x
                    near = int(at(lengths[plane], y - 1, x) + at(lengths[plane], y, x - 1))
                    lengths[plane, y, x] = parse_tile(payload, (plane > 0, modes[cell]), near, levels[plane, y, x])
    payload.close()
    return SimpleNamespace(errors=errors, modes=modes, pointers=pointers, lengths=lengths, levels=levels, order=order)


def parse_tile(payload, kind, near, levels):
    busy, place = (near > 0) + (near > 5) + (near > 17), 0
    while place < 64 and payload.bit("more", kind, busy, place if place < 8 else min(6 + place // 4, 15)):
        place += payload.unary(("run", kind, busy // 2), 63 - place, first=place)
        context = ("size", kind, (place > 0) + (place > 2) + (place > 9))
        levels[ZIGZAG[place]] = payload.signed(payload.magnitude(context, 12))
        place += 1
    return place


def low_frequencies(errors, step):
    f = np.zeros_like(errors)
    for y, x in sorted(np.ndindex(f.shape), key=lambda place: place[0] % 2 + place[1] % 2):
        near = [f[y + side, x] for side in (-1, 1) if y % 2] + [f[y, x + side] for side in (-1, 1) if x % 2]
        near = near or [f[place] for place in ((y - 2, x), (y, x - 2)) if min(place) >= 0] or [128]
        f[y, x] = np.clip((sum(near) + len(near) // 2) // len(near) + ((step * errors[y, x] + 8) >> 4), 0, 255)
    (y, x), (i, j) = np.divmod(np.indices((8 * len(f) - 8, 8 * f.shape[1] - 8)), 8)
    i, j = i + 1, j + 1
    return (
        (8 - i) * ((8 - j) * f[y, x] + j * f[y, x + 1]) + i * ((8 - j) * f[y + 1, x] + j * f[y + 1, x + 1]) + 32
    ) >> 6


def residual(coded, scale, deblock):
    modes, lengths = coded.modes, coded.lengths
    r, table = np.zeros((len(lengths), *(16 * side + 2 * EDGE for side in modes.shape)), int), jpeg_table()
    for row, column in coded.order:
        top, left, mode = EDGE + 16 * row, EDGE + 16 * column, modes[row, column]
        side, (down, right) = 32 if mode == 3 else 16, coded.pointers[row, column]
        for y, x in np.ndindex(side, side) if mode >= 2 else ():
            r[:, top + y, left + x] = r[:, top + y + down, left + x + right]
        steps = np.clip((table * (9 if mode == 1 else 4) * scale + 8192) >> 14, 1, 4095)
        for plane, y, x in np.ndindex(len(r), 2, 2) if mode < 2 else ():
            y, x = 2 * row + y, 2 * column + x
            basis = (np.einsum("vy,ux->vuyx", WAVES, WAVES) + 512) >> 10
            tile = np.tensordot(clamp(coded.levels[plane, y, x] * steps, 4095), basis)
            r[plane, EDGE + 8 * y :, EDGE + 8 * x :][:8, :8] = clamp((8192 + tile) >> 14, 255)
            for (v, u), view, (line, edge) in (((y, x - 1), r[plane], (y, x)), ((y - 1, x), r[plane].T, (x, y))):
                if deblock and min(v, u) >= 0 and modes[v // 2, u // 2] < 2 and lengths[plane, [y, v], [x, u]].any():
                    filter_edge(
                        view[EDGE + 8 * line :, EDGE + 8 * edge - 4 :][:8, :8],
                        np.clip((16 * 4 * scale + 8192) >> 14, 1, 4095),
                    )
        for near, turn in (((row, column - 1), 1), ((row - 1, column), -1)):
            view, (line, edge) = r if turn > 0 else r.transpose(0, 2, 1), (top, left)[::turn]
            if min(near) >= 0 and mode >= 2:
                spill(view, range(line, line + side), range(edge - 1, edge - 5, -1), (down, right)[::turn])
            elif min(near) >= 0 and modes[near] >= 2:
                spill(view, range(line, line + side), range(edge, edge + 4), coded.pointers[near][::turn])
    return r[:, EDGE:-EDGE, EDGE:-EDGE]


def filter_edge(lines, s):
    for line in lines:
        a, b = line[3::-1], line[4:]
        jump = 3 * (b[0] - a[0]) - (b[1] - a[1])
        reach = 4 if 8 * (abs(a[0] - 2 * a[1] + a[2]) + abs(b[0] - 2 * b[1] + b[2])) <= s else 2
        for k in range(reach if abs(jump) <= 2 * s else 0):
            c = (np.clip(jump, -s // 2, s // 2) * (2 * (reach - k) - 1) * (4 // reach) + 16) >> 5
            a[k], b[k] = clamp(a[k] + c, 255), clamp(b[k] - c, 255)


def spill(r, lines, depths, pointer):
    def within_one(depth):
        return [near for near in range(4) if abs(near - depth) <= 1]

    costs = np.array([[(r[0, y, x] - r[0, y + pointer[0], x + pointer[1]]) ** 2 for x in depths] for y in lines])
    for i in range(1, len(costs)):
        costs[i] += [costs[i - 1, within_one(depth)].min() for depth in range(4)]
    allowed = range(4)
    for y, cost in zip(lines[::-1], costs[::-1], strict=True):
        seam = min(allowed, key=cost.__getitem__)
        for x in depths[: seam + 1]:
            other = r[:, y + pointer[0], x + pointer[1]]
            r[:, y, x] = (r[:, y, x] + other) >> 1 if x == depths[seam] else other
        allowed = within_one(seam)


def alpha(section, height, width):
    top, payload, rows = max(section[0], 1), Payload(section[1:]), []
    for y in range(height):
        row = list(rows[-1]) if y and payload.bit("repeat") else []
        for x in range(len(row), width):
            w = row[-1] if x else rows[-1][0] if y else 0
            n = rows[-1][x] if y else w
            nw, ne = (rows[-1][x + side] if y and 0 <= x + side < width else n for side in (-1, 1))
            level, change = sorted([w, n, w + n - nw])[1], abs(w - nw) + abs(n - nw) + abs(ne - n)
            slope, kind = (change > 0) + (change > 4) + (change > 32), (level == 0) + 2 * (level == top)
            if payload.bit("differs", w == nw, n == nw, n == ne, kind > 0, slope):
                level += (-1 if payload.bit("below", slope, kind) else 1) * payload.magnitude(("size", slope, kind), 8)
            row.append(level)
        rows.append(row)
    payload.close()
    return (255 * np.array(rows) + top // 2) // top
