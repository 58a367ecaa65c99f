"""Where finished blocks of paths are kept: in memory, or in a Zarr store.

Blocks arrive by path and statistics are taken by year. So each Zarr chunk holds one block,
uncompressed and year by year, and one year of it is a single run of bytes.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray
from zarr.codecs import BytesCodec, TransposeCodec

from alm.readers.stores import check_store
from calibration.units import Floats
from scenarios.dataset import Labels, attributes, by_year, coordinates
from scenarios.streams import BLOCK_PATHS, Block

# Whether each path meets each risk, [year, path], packed eight paths to a byte.
RiskBits = Mapping[str, NDArray[np.uint8]]


class KeptBlock(Protocol):
    @property
    def paths(self) -> slice: ...

    @property
    def risks(self) -> RiskBits: ...

    def read_year(self, name: str, year: int, out: Floats) -> None: ...


class PathStore(Protocol):
    def keep(self, block: Block, paths: xr.Dataset, risks: RiskBits) -> KeptBlock: ...

    def open(self, blocks: Sequence[Any]) -> xr.Dataset: ...


@dataclass(frozen=True)
class _HeldBlock:
    paths: slice
    risks: RiskBits
    dataset: xr.Dataset

    def read_year(self, name: str, year: int, out: Floats) -> None:
        out[:] = self.dataset.variables[name].data[:, year]


class MemoryStore:
    def keep(self, block: Block, paths: xr.Dataset, risks: RiskBits) -> KeptBlock:
        # A copy lets go of the longer scenarios that these paths may be a view of.
        return _HeldBlock(block.paths, risks, paths.copy(deep=True))

    def open(self, blocks: Sequence[_HeldBlock]) -> xr.Dataset:
        return xr.concat([block.dataset for block in blocks], "path")


@dataclass(frozen=True)
class _WrittenBlock:
    paths: slice
    risks: RiskBits
    store: "ZarrStore"
    index: int

    def read_year(self, name: str, year: int, out: Floats) -> None:
        self.store.read_year(name, self.index, year, out)


class ZarrStore:
    def __init__(self, folder: Path, labels: Labels, paths: int, years: int) -> None:
        """Create the store. Chunks that are never written read as missing, not as 0."""
        self._folder, self._chunk_paths = folder.absolute(), min(paths, BLOCK_PATHS)
        labelled = xr.Dataset(coords=coordinates(slice(0, paths), years))
        labelled.to_zarr(self._folder, mode="w-", zarr_format=3, consolidated=False)
        group = zarr.open_group(self._folder, mode="r+")
        self._names = list(labels)
        for name, label in labels.items():
            group.create_array(
                name,
                shape=(paths, years + 1),
                chunks=(self._chunk_paths, years + 1),
                dtype="float64",
                fill_value=np.nan,
                # An explicit codec: some readers silently ignore format 2's order="F".
                filters=[TransposeCodec(order=(1, 0))],
                serializer=BytesCodec(endian="little"),
                compressors=None,
                dimension_names=("path", "year"),
                attributes=dict(attributes(label)),
            )
        with warnings.catch_warnings():
            # An optional index, without which xarray warns whoever opens the store.
            warnings.filterwarnings("ignore", "Consolidated metadata")
            zarr.consolidate_metadata(self._folder)

    def keep(self, block: Block, paths: xr.Dataset, risks: RiskBits) -> KeptBlock:
        # Through zarr, which copies each chunk on one shared thread, this takes twice as long.
        for name in self._names:
            values = by_year(paths, name)
            if short := self._chunk_paths - block.size:
                values = np.pad(values, ((0, 0), (0, short)), constant_values=np.nan)
            chunk = self._folder / name / "c" / str(block.index) / "0"
            chunk.parent.mkdir(parents=True, exist_ok=True)
            chunk.write_bytes(np.ascontiguousarray(values, dtype="<f8").data)
        return _WrittenBlock(block.paths, risks, self, block.index)

    def read_year(self, name: str, block: int, year: int, out: Floats) -> None:
        # zarr would read the whole chunk, with all its years.
        chunk = f"{self._folder}/{name}/c/{block}/0"
        with open(chunk, "rb", buffering=0) as file:  # noqa: PTH123 (pathlib doubles the time)
            file.seek(year * self._chunk_paths * out.itemsize)
            if file.readinto(out.data) != out.nbytes:
                raise OSError(f"{chunk} is cut short")

    def open(self, blocks: Sequence[Any]) -> xr.Dataset:
        return open_paths(self._folder)


def open_paths(folder: Path) -> xr.Dataset:
    """Lazily: values are read when they are used."""
    check_store(folder)
    for name, array in zarr.open_group(folder, mode="r").arrays():
        # zarr would read a lost chunk as missing values, which xarray's means then skip.
        if array.ndim == 2 and array.nchunks_initialized < array.nchunks:
            raise OSError(f"{folder / name} has lost some of its paths")
    return xr.open_dataset(folder.absolute(), engine="zarr", chunks=None, cache=False)
