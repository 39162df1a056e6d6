"""The synthesiser's structure, as a list of nodes. The decoder, its port and the training all run this one list.

A plane holds two channels, because a vector instruction multiplies two at once. Level `n` has 1/2**n of the picture's
side. No node shuffles pixels or dilates a filter, since either leaves a grid in the picture.
"""

from typing import NamedTuple

ONE_BITS, WEIGHT_BITS = 8, 10  # the fractional bits of a sample, and of a weight
ONE, LIMIT = 1 << ONE_BITS, 4095  # 1.0 is 16 levels of a pixel

INPUT, FILTER, HALVE, DOUBLE, SUM, PRODUCT = range(6)  # operations
LINEAR, RECTIFIED, HALF_RECTIFIED, ENERGY = range(4)  # a filter's activations

Planes = tuple[int, ...]


class Node(NamedTuple):
    name: str
    operation: int
    level: int
    planes: Planes
    sources: Planes = ()
    others: Planes = ()  # a second operand, or a filter's gains
    addends: Planes = ()  # what a filter adds before its activation
    size: int = 1
    activation: int = LINEAR


class _Builder:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.levels: list[int] = []

    def node(self, name: str, operation: int, level: int, count: int, *rest: Planes, **options: int) -> Planes:
        planes = tuple(range(len(self.levels), len(self.levels) + count))
        self.levels += [level] * count
        self.nodes.append(Node(name, operation, level, planes, *rest)._replace(**options))  # type: ignore[arg-type]
        return planes

    def input(self, name: str, level: int, channels: int) -> Planes:
        return self.node(name, INPUT, level, channels // 2)

    def filter(
        self,
        name: str,
        sources: Planes,
        size: int,
        channels: int,
        activation: int = LINEAR,
        gains: Planes = (),
        plus: Planes = (),
    ) -> Planes:
        level = self.levels[sources[0]]
        return self.node(name, FILTER, level, channels // 2, sources, gains, plus, size=size, activation=activation)

    def halve(self, sources: Planes) -> Planes:
        return self.node("", HALVE, self.levels[sources[0]] + 1, len(sources), sources)

    def double(self, sources: Planes) -> Planes:
        return self.node("", DOUBLE, self.levels[sources[0]] - 1, len(sources), sources)

    def sum(self, first: Planes, second: Planes) -> Planes:
        return self.node("", SUM, self.levels[first[0]], len(first), first, second)

    def product(self, first: Planes, second: Planes) -> Planes:
        return self.node("", PRODUCT, self.levels[first[0]], len(first), first, second)


def _build() -> tuple[list[Node], list[int], Planes]:
    net = _Builder()
    picture = net.input("luma and noise", 0, 2)
    chroma = net.input("chroma", 1, 2)
    texture = net.input("texture", 1, 2)
    presence = net.input("presence", 3, 2)
    strength = net.input("strength", 4, 2)
    side = net.input("side", 4, 6)

    strength = net.double(net.double(net.double(strength)))
    fine = net.product(picture, net.double(strength))
    middle = net.sum(net.halve(fine), net.product(texture, strength)) + chroma
    coarse = net.halve(middle)

    # What the picture and its texture are like around each place decides the gains.
    energies = net.halve(net.filter("fine energy", fine, 3, 4, ENERGY))
    energies += net.filter("middle energy", middle, 3, 12, ENERGY)
    local = net.halve(energies) + net.filter("coarse energy", coarse, 3, 8, ENERGY) + coarse
    local = net.filter("local context", local, 1, 24, RECTIFIED)
    wide = net.filter("wide context", net.halve(local) + net.double(side), 3, 24, RECTIFIED)
    wide = net.filter("wider context", wide, 3, 16, RECTIFIED)
    context = net.filter("context", local + net.double(wide), 1, 24, RECTIFIED)
    near = net.double(net.filter("passed context", context, 1, 16))
    near = net.filter("near context", energies, 1, 16, RECTIFIED, plus=near)

    # Each level splits its signal into bands, scales them by the gains, and joins them into a change for the next.
    gains = net.filter("coarse gains", context, 1, 8)
    bands = net.filter("coarse bands", coarse, 3, 8, HALF_RECTIFIED, gains)
    change = net.double(net.filter("coarse change", bands, 3, 4))

    gains = net.filter("middle gains", near, 1, 12)
    bands = net.filter("middle bands", net.sum(middle, change), 3, 12, HALF_RECTIFIED, gains)
    change = net.double(net.filter("middle change", bands, 3, 4, plus=change))

    gains = net.double(net.filter("fine gains", near, 1, 12))
    bands = net.filter("fine bands", net.sum(fine, change[:1]), 3, 12, HALF_RECTIFIED, gains)
    luma = net.filter("fine change", net.filter("fine mix", bands, 1, 4), 3, 2, plus=change[:1])

    presence = net.double(net.double(net.double(presence)))
    result = net.product(luma + change[1:], presence * 2)
    return net.nodes, net.levels, result


NODES, LEVELS, RESULT = _build()  # the result's channels are the changes of Y, of nothing, of Cb and of Cr
FILTERS = [node for node in NODES if node.operation == FILTER]
