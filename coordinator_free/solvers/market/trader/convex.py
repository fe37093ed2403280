"""Convex piecewise linear functions of one output, as the lists of their corners.

They have a handful of corners, at which size plain lists are several times as fast as NumPy.
"""

from typing import NamedTuple

_NEAR = 1e-9


class Convex(NamedTuple):
    xs: list[float]  # rising
    ys: list[float]

    def lowest(self) -> tuple[float, float]:
        """The least value, and where it is."""
        least = min(self.ys)
        return least, self.xs[self.ys.index(least)]

    def less_headroom(self, price: float, cap: float, rise: float) -> "Convex":
        """Less `price` for each MW up to the most that the next slot can reach: min(cap, x + rise)."""
        if not price:
            return self
        xs, ys = self
        kink = cap - rise
        if xs[0] < kink < xs[-1] and kink not in xs:
            n = 1
            while xs[n] < kink:
                n += 1
            value = ys[n - 1] + (ys[n] - ys[n - 1]) * (kink - xs[n - 1]) / (xs[n] - xs[n - 1])
            xs, ys = [*xs[:n], kink, *xs[n:]], [*ys[:n], value, *ys[n:]]
        return Convex(xs, [y - price * (x + rise if x < kink else cap) for x, y in zip(xs, ys, strict=True)])

    def ramped(self, rise: float, fall: float) -> "Convex":
        """For each output, the least value from which one step can reach it."""
        xs, ys = self
        n = ys.index(min(ys))
        return Convex([x - fall for x in xs[: n + 1]] + [x + rise for x in xs[n:]], ys[: n + 1] + ys[n:])

    def plus(self, other: "Convex", cap: float) -> "Convex | None":
        """The sum, where both have a value, up to `cap`. None: there is no such place."""
        (xs, ys), (us, vs) = self, other
        x, end = max(xs[0], us[0]), min(xs[-1], us[-1], cap)
        if x > end + _NEAR:
            return None
        x = min(x, end)
        i = j = 0
        last_i, last_j = len(xs) - 1, len(us) - 1
        corners, values = [], []
        while True:
            while i < last_i and xs[i] <= x:
                i += 1
            while j < last_j and us[j] <= x:
                j += 1
            right, far = xs[i], us[j]
            y = ys[i] if x >= right or not i else _between(xs, ys, i, x)
            v = vs[j] if x >= far or not j else _between(us, vs, j, x)
            corners.append(x)
            values.append(y + v)
            if x >= end:
                return Convex(corners, values)
            x = min(right, far, end)


def _between(xs: list[float], ys: list[float], n: int, x: float) -> float:
    width = xs[n] - xs[n - 1]
    return ys[n] - (ys[n] - ys[n - 1]) * (xs[n] - x) / width if width else ys[n]
