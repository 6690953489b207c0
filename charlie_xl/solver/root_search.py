"""This is a safeguarded secant method, which its caller drives one step at a time."""

import math


class RootSearch:
    """Finds the root of a rising function with flat stretches, by secants, and by bisection when they stall."""

    def __init__(self, stride: float) -> None:
        self.low, self.high, self.stride = -math.inf, math.inf, stride
        self.last: tuple[float, float] | None = None
        self.misses: list[float] = [math.inf, math.inf]

    def next(self, at: float, value: float) -> float | None:
        """Returns where to look after finding `value` at `at`, or None once the bracket has closed."""
        self.low, self.high = (at, self.high) if value < 0 else (self.low, at)
        guess = math.nan
        if self.last is not None and value != self.last[1]:
            guess = at - value * (at - self.last[0]) / (value - self.last[1])
        self.last = at, value
        stalled = abs(value) > self.misses[-2] / 2
        self.misses.append(abs(value))
        if math.isinf(self.high - self.low):
            if stalled or not (self.low < guess < self.high and abs(guess - at) < self.stride):
                guess = at + math.copysign(self.stride, -value)
                self.stride = min(2 * self.stride, 4.0)
            return guess
        if self.high - self.low < 1e-14:
            return None
        return guess if self.low < guess < self.high and not stalled else (self.low + self.high) / 2
