"""Sampling designs, cut into blocks that are independent of each other and of who computes them."""

import math
from numbers import Integral
from typing import NamedTuple

import numpy as np
from scipy import special

from pfm.arrays import Floats
from pfm.errors import InputError

METHODS = ("mc", "lhs", "sobol")
LARGEST_BLOCK = 8192
# A Latin hypercube or Sobol set has no error estimate of its own: it comes from the spread between blocks.
REPLICATES = 16


def require_whole(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"The {name} is {value!r}. Give a whole number of at least {least}.")


class Design(NamedTuple):
    method: str
    samples: int
    seed: int
    block_size: int

    @staticmethod
    def of(method: str, samples: int, seed: int) -> "Design":
        size = LARGEST_BLOCK if method == "mc" else min(max(math.ceil(samples / REPLICATES), 1), LARGEST_BLOCK)
        return Design(method, samples, seed, size)

    @property
    def blocks(self) -> int:
        return math.ceil(self.samples / self.block_size)

    def lives_in(self, first: int, stop: int) -> int:
        """The number of points in these blocks."""
        return min(stop * self.block_size, self.samples) - first * self.block_size

    def points(self, block: int, dimension: int) -> Floats:
        """One block's standard normal points, which depend on the seed and the block's number alone."""
        count = self.lives_in(block, block + 1)
        random = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(block,)))
        if self.method == "mc" or dimension == 0:
            return random.standard_normal((count, dimension))
        from scipy.stats import qmc

        if self.method == "lhs":
            shares = qmc.LatinHypercube(dimension, rng=random).random(count)
        else:
            # Sobol points lie on a grid of 2^-30: fill each cell, or the far tails could never be drawn.
            shares = qmc.Sobol(dimension, rng=random).random_base2(math.ceil(math.log2(count)))[:count]
            shares += random.random(shares.shape) * 2.0**-30
        return special.ndtri(np.clip(shares, 2.0**-60, 1 - 2.0**-53))
