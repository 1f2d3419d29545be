"""Sparse fields straight to compressed HDF5 chunks, at a cost that follows the echo and not the grid."""

import zlib

import numpy as np
from isal import isal_zlib

from hydroclass.core.arrays import Array
from hydroclass.io.writers.layout import Grid

COMPRESSION_LEVEL = 1
_LARGEST_CHUNK = (360, 192)  # rays, gates: small enough to leave out clear air, large enough to be few

Chunk = tuple[tuple[int, int], bytes]  # its first ray and gate, and its stored bytes


class Chunker:
    """The chunks of a grid that hold echo, and the place of each gate in them."""

    def __init__(self, grid: Grid, compact: bool = False) -> None:
        self._deflate = _by_runs if compact else _quickly
        rays, gates = (max(1, min(size, most)) for size, most in zip(grid.shape, _LARGEST_CHUNK, strict=True))
        self.shape = (rays, gates)
        ray, gate = grid.places()
        row, column = ray // rays, gate // gates
        across = grid.shape[1] // gates + 1
        chunk = row * across + column
        used = np.bincount(chunk) > 0
        self._corners = [
            (int(number // across) * rays, int(number % across) * gates) for number in np.flatnonzero(used)
        ]
        before = ((np.cumsum(used) - 1) * (rays * gates)).take(chunk)
        self._place = before + (ray - row * rays) * gates + gate - column * gates

    def compress(self, packed: Array, empty: np.generic) -> list[Chunk]:
        """The chunks of one field, as HDF5's shuffle and deflate filters would leave them."""
        if (packed == empty).all():
            return []
        chunks = np.full((len(self._corners), self.shape[0] * self.shape[1]), empty, packed.dtype)
        chunks.ravel()[self._place] = packed
        return list(zip(self._corners, map(self._deflate, _shuffled(chunks)), strict=True))


def dense_chunks(values: Array) -> tuple[tuple[int, int], list[Chunk]]:
    """The shape of the chunks of a grid of integers, and those that are not all zero."""
    rays, chunks = min(len(values), _LARGEST_CHUNK[0]), []
    for start in range(0, len(values), rays):
        if (block := values[start : start + rays]).any():
            whole = np.pad(block, ((0, rays - len(block)), (0, 0))).reshape(1, -1)
            chunks.append(((start, 0), _quickly(_shuffled(whole)[0])))
    return (rays, values.shape[1]), chunks


def _shuffled(chunks: Array) -> Array:
    """From values by (chunk, place) to their bytes by (chunk, byte, place)."""
    words = chunks.view(f"<u{chunks.itemsize}")
    planes = np.empty((len(words), words.itemsize, words.shape[1]), np.uint8)
    planes[:, 0] = words
    for byte in range(1, words.itemsize):
        np.right_shift(words, 8 * byte, out=planes[:, byte], casting="unsafe")
    return planes


def _quickly(planes: Array) -> bytes:
    return isal_zlib.compress(planes.data, COMPRESSION_LEVEL)


def _by_runs(planes: Array) -> bytes:
    """15% smaller, in three times the time. Noisy values repeat too seldom for a search to pay.

    The low and the high bytes have other statistics, so each gets a block with its own code.
    """
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return b"".join(deflater.compress(plane.data) + deflater.flush(zlib.Z_BLOCK) for plane in planes) + deflater.flush()
