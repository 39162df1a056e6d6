"""FORMAT.md's conventions and arithmetic coder. The reference decoder shares no code with the product."""

import io

import numpy as np


def clamp(values, most):
    return np.clip(values, -most, most)


def towards_zero(numerator, denominator):
    return np.sign(numerator) * (abs(numerator) // denominator)


def at(array, y, x):
    return array[y, x] if y >= 0 and x >= 0 else 0 * array[0, 0]


class Bytes(io.BytesIO):
    def number(self):
        byte = self.read(1)[0]
        return byte if byte < 128 else byte - 128 + (self.number() << 7)


class Payload:
    def __init__(self, data):
        self.data, self.read, self.range, self.contexts = data, 4, 2**32, {}
        self.value = int.from_bytes((data + bytes(4))[:4])

    def bit(self, *context):
        p, d = self.contexts.get(context, (16384, 2))
        bound = (self.range >> 15) * p
        result = int(self.value >= bound)
        if result:
            self.value, self.range, p = self.value - bound, self.range - bound, p - p // d
        else:
            self.range, p = bound, p + (32768 - p) // d
        if context:
            self.contexts[context] = p, min(d + 1, 64)
        while self.range < 2**24:
            self.range <<= 8
            self.value = (self.value << 8) + int.from_bytes(self.data[self.read : self.read + 1])
            self.read += 1
        return result

    def bits(self, count):
        return sum(self.bit() << place for place in reversed(range(count)))

    def unary(self, context, limit, first=0, last=999):
        count = 0
        while count < limit and self.bit(*context, min(first + count, last)):
            count += 1
        return count

    def magnitude(self, context, sizes):
        size = self.unary(context, sizes - 1)
        return 2**size + self.bits(size)

    def signed(self, magnitude):
        return -magnitude if magnitude and self.bit() else magnitude

    def close(self):
        assert self.read == len(self.data) + 3
