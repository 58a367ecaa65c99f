"""The files that describe a store of paths, in Zarr's format 3.

zarr would write the same, but loading it for this alone takes a tenth of a second.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from scenarios.dataset import coordinates
from scenarios.labels import Labels, attributes

_BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
# An explicit codec: some readers silently ignore format 2's order="F".
_BY_YEAR = {"name": "transpose", "configuration": {"order": [1, 0]}}


def describe_store(
    labels: Labels, paths: int, years: int, chunk_paths: int
) -> Iterator[tuple[str, bytes]]:
    """The metadata and the coordinates, by their names in the store."""
    arrays = {}
    for key, axis in xr.Dataset(coords=coordinates(slice(0, paths), years)).coords.items():
        form = {"data_type": "int64", "fill_value": 0, "codecs": [_BYTES]}
        arrays[str(key)] = _array([str(key)], axis.shape, axis.shape, axis.attrs) | form
        yield f"{key}/c/0", axis.to_numpy().astype("<i8").tobytes()
    for name, label in labels.items():
        form = {"data_type": "float64", "fill_value": "NaN", "codecs": [_BY_YEAR, _BYTES]}
        shape, chunk = (paths, years + 1), (chunk_paths, years + 1)
        arrays[name] = _array(["path", "year"], shape, chunk, attributes(label)) | form
    for name, array in arrays.items():
        yield f"{name}/zarr.json", _text(array)
    # An optional index, without which xarray warns whoever opens the store.
    index = {"kind": "inline", "must_understand": False, "metadata": dict(sorted(arrays.items()))}
    group = {"zarr_format": 3, "node_type": "group", "attributes": {}}
    yield "zarr.json", _text(group | {"consolidated_metadata": index})


def _array(
    dimensions: Sequence[str], shape: Sequence[int], chunk: Sequence[int], said: Mapping[Any, Any]
) -> dict[str, Any]:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "dimension_names": dimensions,
        "shape": shape,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "attributes": dict(said),
        "storage_transformers": [],
    }


def _text(metadata: Mapping[str, Any]) -> bytes:
    return json.dumps(metadata, indent=2).encode()
