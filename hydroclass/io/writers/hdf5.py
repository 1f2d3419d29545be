"""Stores a layout as HDF5. With named dimensions, which become dimension scales, that is a netCDF-4 file.

A volume has hundreds of datasets and two thousand attributes, which h5py's low-level calls make three times as fast.
"""

import io
import os
import shutil
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hydroclass.io.writers.chunks import COMPRESSION_LEVEL, Chunk, Chunker, dense_chunks
from hydroclass.io.writers.layout import Dense, Entry, Group, Sparse
from hydroclass.runtime.threads import in_threads

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10d}"  # netCDF-4 looks for these words
_TEXT = h5py.h5t.py_create(h5py.string_dtype(), logical=True)

_Compressed = tuple[tuple[int, int], list[Chunk]]  # the shape of a field's chunks, and the chunks


def store(root: Group, path: Path, threads: int, compact: bool = False) -> None:
    """Write the file. It is put together in memory, because HDF5 does not recover from a disk that fills up."""
    fields = list(_fields(root))
    grids = dict.fromkeys(data.grid for data in fields if isinstance(data, Sparse))

    def compress(data: Sparse | Dense) -> _Compressed:
        if isinstance(data, Dense):
            return dense_chunks(data.values)
        chunker, packed = chunkers[data.grid], data.field.packed(data.grid.values(data.field.name))
        return chunker.shape, chunker.compress(packed, data.background)

    # First, since h5py keeps the interpreter's lock from other threads.
    chunkers = dict(zip(grids, in_threads(threads, partial(Chunker, compact=compact), grids), strict=True))
    compressed = iter(in_threads(threads, compress, fields))
    # The library tells its open files apart by their names.
    with h5py.File(os.urandom(16).hex(), "w", driver="core", backing_store=False, track_order=True) as file:
        _Storer(compressed).fill(file, root)
        file.flush()
        image = io.BytesIO(file.id.get_file_image())
    with path.open("wb") as stream:  # in pieces, or Linux takes huge pages for its cache, which can be slow to get
        shutil.copyfileobj(image, stream)


def _fields(group: Group) -> Iterator[Sparse | Dense]:
    """In the order in which they are stored."""
    yield from (entry.data for entry in group.entries.values() if isinstance(entry.data, Sparse | Dense))
    for child in group.groups.values():
        yield from _fields(child)


class _Storer:
    def __init__(self, compressed: Iterator[_Compressed]) -> None:
        self._compressed = compressed

    def fill(self, target: h5py.Group, group: Group) -> None:
        _set_attributes(target.id, group.attributes)
        datasets = {name: self._dataset(target, name, entry) for name, entry in group.entries.items()}
        scales: dict[str, h5py.Dataset] = {}
        for name, entry in group.entries.items():
            for axis, dimension in enumerate(entry.dimensions):
                if dimension not in scales:
                    scales[dimension] = _scale(target, dimension, datasets[name].shape[axis])
                if dimension != name:
                    h5py.h5ds.attach_scale(datasets[name], scales[dimension].id, axis)
        for name, child in group.groups.items():
            self.fill(target.create_group(name, track_order=True), child)

    def _dataset(self, target: h5py.Group, name: str, entry: Entry) -> h5py.h5d.DatasetID:
        if isinstance(entry.data, Sparse):
            dataset = _chunked(target, name, entry.data.grid.shape, entry.data.background, *next(self._compressed))
        elif isinstance(entry.data, Dense):
            values = entry.data.values
            dataset = _chunked(target, name, values.shape, values.dtype.type(0), *next(self._compressed))
        elif (data := np.asarray(entry.data, order="C")).dtype.kind in "iuf":
            kind = _number_type(data.dtype)
            dataset = h5py.h5d.create(target.id, name.encode(), kind, _space(data.shape), _plain_storage())
            dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, data, kind)
        elif data.dtype.kind == "U":
            dataset = h5py.h5d.create(target.id, name.encode(), _TEXT, _space(data.shape), _plain_storage())
            dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, data.astype(h5py.string_dtype()))
        else:
            dataset = target.create_dataset(name, data=data).id
        _set_attributes(dataset, entry.attributes)
        return dataset


def _chunked(
    target: h5py.Group,
    name: str,
    shape: tuple[int, ...],
    fill: np.generic,
    chunk_shape: tuple[int, int],
    chunks: list[Chunk],
) -> h5py.h5d.DatasetID:
    storage = _compressed_storage(chunk_shape, fill.dtype, fill.item())
    dataset = h5py.h5d.create(target.id, name.encode(), _number_type(fill.dtype), _space(shape), storage)
    for corner, chunk in chunks:
        dataset.write_direct_chunk(corner, chunk)
    return dataset


@cache
def _plain_storage() -> h5py.h5p.PropDCID:
    storage = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    storage.set_obj_track_times(False)
    return storage


@lru_cache(maxsize=64)
def _compressed_storage(chunk_shape: tuple[int, int], dtype: np.dtype, empty: float) -> h5py.h5p.PropDCID:
    storage = _plain_storage().copy()
    storage.set_chunk(chunk_shape)
    storage.set_shuffle()
    storage.set_deflate(COMPRESSION_LEVEL)
    storage.set_fill_value(np.array(empty, dtype))
    return storage


def _scale(target: h5py.Group, dimension: str, size: int) -> h5py.Dataset:
    has_coordinate = dimension in target
    scale = target[dimension] if has_coordinate else target.create_dataset(dimension, (size,), ">f4")
    scale.make_scale(dimension if has_coordinate else _BARE_DIMENSION.format(size))
    return scale


def _set_attributes(target: h5py.h5d.DatasetID | h5py.h5g.GroupID, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):  # netCDF's text attributes and ODIM's are of fixed length, ended by a null
            text = value.encode(errors="backslashreplace")
            data = np.array(text, f"S{len(text) + 1}")
            kind = _text_type(data.itemsize, text.isascii())
        else:
            data = np.asarray(value, order="C")
            kind = _number_type(data.dtype)
        h5py.h5a.create(target, name.encode(), kind, _space(data.shape)).write(data, mtype=kind)


@lru_cache(maxsize=256)
def _text_type(size: int, is_ascii: bool) -> h5py.h5t.TypeID:
    kind = h5py.h5t.C_S1.copy()
    kind.set_size(size)
    kind.set_cset(h5py.h5t.CSET_ASCII if is_ascii else h5py.h5t.CSET_UTF8)
    return kind


_number_type, _space = (lru_cache(maxsize=64)(make) for make in (h5py.h5t.py_create, h5py.h5s.create_simple))
