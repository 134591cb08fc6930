"""Permutations come in fixed blocks, each with its own random stream, so any worker can run any block."""

import numpy as np

# Part of what a seed means: another size would give other permutations.
BLOCK = 32


def block_count(permutations: int) -> int:
    return -(-permutations // BLOCK)


def permutations_in(blocks: range, permutations: int) -> int:
    return min(blocks.stop * BLOCK, permutations) - blocks.start * BLOCK


def block_generator(seed: int, block: int) -> np.random.Generator:
    stream = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(block,)))
    return np.random.Generator(stream)
