"""Where finished blocks of paths are kept: in memory, or in a Zarr store.

Blocks arrive by path and statistics are taken by year. So each Zarr chunk holds one block,
uncompressed and year by year, and one year of it is a single run of bytes.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from alm.readers.stores import check_store
from alm.storage.folders import Folder
from calibration.units import Floats
from scenarios.dataset import coordinates, labelled
from scenarios.labels import Labels, attributes
from scenarios.streams import BLOCK_PATHS, Block, split

# Whether each path meets each risk, eight paths to a byte.
Bits = NDArray[np.uint8]


class Shape(NamedTuple):
    labels: Labels
    risks: int
    paths: int
    years: int


class BlockPaths(NamedTuple):
    """`series` are [year, path], and `risks` is [year, risk, path]."""

    series: Mapping[str, Floats]
    risks: Bits


class Years(Protocol):
    """One year of all the paths. The caller may overwrite what it is given."""

    def series(self, name: str, year: int) -> Floats: ...

    def risks(self, year: int) -> Bits: ...


class PathStore(Years, Protocol):
    def reachable(self) -> bool:
        """Whether this process, which may be a worker elsewhere, can use the store."""

    def has(self, block: Block) -> bool: ...

    def keep(self, block: Block, paths: BlockPaths) -> None: ...

    def open(self) -> xr.Dataset: ...


def _bytes_of(block: Block) -> slice:
    return slice(block.paths.start // 8, (block.paths.stop + 7) // 8)


class MemoryStore:
    def __init__(self, shape: Shape) -> None:
        self._shape, rows = shape, shape.years + 1
        self._series = {name: np.empty((rows, shape.paths)) for name in shape.labels}
        self._risks = np.empty((rows, shape.risks, (shape.paths + 7) // 8), np.uint8)

    def __getstate__(self) -> dict[str, Any]:
        """A worker's copy is empty, and so it sends its paths back."""
        return {"_series": {}}

    def reachable(self) -> bool:
        return bool(self._series)

    def has(self, block: Block) -> bool:
        return False

    def keep(self, block: Block, paths: BlockPaths) -> None:
        for name, values in self._series.items():
            values[:, block.paths] = paths.series[name]
        self._risks[..., _bytes_of(block)] = paths.risks

    def series(self, name: str, year: int) -> Floats:
        return np.array(self._series[name][year])

    def risks(self, year: int) -> Bits:
        return np.array(self._risks[year])

    def open(self) -> xr.Dataset:
        labels, _, paths, years = self._shape
        return xr.Dataset(labelled(self._series, labels), coordinates(slice(0, paths), years))


@dataclass(frozen=True)
class HeldYear:
    """A copy of one year, for a worker that cannot reach the store."""

    values: Mapping[str, Floats]
    bits: Bits

    def series(self, name: str, year: int) -> Floats:
        return self.values[name].copy()

    def risks(self, year: int) -> Bits:
        return self.bits


def _checksum(content: bytes | memoryview) -> int:
    """Finds a chunk that a crash left short or full of zeros, ten times as fast as a CRC."""
    return int(np.frombuffer(content, "<u8", len(content) // 8).sum()) ^ len(content)


@dataclass(frozen=True)
class ZarrStore:
    """The store at `home`. Zarr reads a chunk that was never written as its fill value, so each
    finished block also has a receipt in `receipts`, with its risks and its chunks' checksums.

    `attempt` is a folder that exists only while this run, and no later one, may write.
    """

    folder: Folder
    home: str
    receipts: str
    attempt: str
    shape: Shape

    @property
    def _chunk_paths(self) -> int:
        return min(self.shape.paths, BLOCK_PATHS)

    def _chunk(self, name: str, block: Block) -> str:
        return f"{self.home}/{name}/c/{block.index}/0"

    def _receipt(self, block: Block) -> str:
        return f"{self.receipts}/{block.index}"

    def create(self) -> None:
        """Write the metadata and the coordinates."""
        import zarr
        from zarr.codecs import BytesCodec, TransposeCodec

        labels, _, paths, years = self.shape
        files: dict[str, Any] = {}
        store = zarr.storage.MemoryStore(files)
        group = zarr.create_group(store, zarr_format=3)
        for key, axis in xr.Dataset(coords=coordinates(slice(0, paths), years)).coords.items():
            group.create_array(
                str(key), data=axis.to_numpy(), dimension_names=[str(key)], attributes=axis.attrs
            )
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
            zarr.consolidate_metadata(store)
        for name, content in files.items():
            self.folder.write(f"{self.home}/{name}", content.to_bytes(), self.attempt)

    def reachable(self) -> bool:
        try:
            return self.folder.exists(self.attempt)
        except OSError:
            return False

    def has(self, block: Block) -> bool:
        try:
            receipt = self.folder.read(self._receipt(block))
            sums = [_checksum(self.folder.read(self._chunk(n, block))) for n in self.shape.labels]
        except FileNotFoundError:
            return False
        return len(receipt) > 8 * len(sums) and receipt == _signed(
            receipt[: -8 * len(sums) - 8], sums
        )

    def keep(self, block: Block, paths: BlockPaths) -> None:
        # Through zarr, which copies each chunk on one shared thread, this takes twice as long.
        sums = []
        for name in self.shape.labels:
            values = paths.series[name]
            if short := self._chunk_paths - block.size:
                values = np.pad(values, ((0, 0), (0, short)), constant_values=np.nan)
            content = np.ascontiguousarray(values, dtype="<f8").data.cast("B")
            self.folder.write(self._chunk(name, block), content, self.attempt)
            sums.append(_checksum(content))
        self.folder.write(self._receipt(block), _signed(paths.risks.tobytes(), sums), self.attempt)

    def series(self, name: str, year: int) -> Floats:
        # zarr would read each whole chunk, with all its years.
        values, start = np.empty(self.shape.paths, "<f8"), 8 * year * self._chunk_paths
        blocks = split(self.shape.paths, 0)
        self.folder.read_into([(self._chunk(name, b), start, values[b.paths].data) for b in blocks])
        return values

    def risks(self, year: int) -> Bits:
        blocks = split(self.shape.paths, 0)
        parts = [np.empty((self.shape.risks, (b.size + 7) // 8), np.uint8) for b in blocks]
        pairs = zip(blocks, parts, strict=True)
        self.folder.read_into([(self._receipt(b), year * p.nbytes, p.data) for b, p in pairs])
        return np.hstack(parts)

    def open(self) -> xr.Dataset:
        return open_paths(self.folder, self.home)


def _signed(risks: bytes, sums: Sequence[int]) -> bytes:
    return risks + np.array([_checksum(risks), *sums], "<u8").tobytes()


def open_paths(folder: Folder, home: str) -> xr.Dataset:
    """Lazily: values are read when they are used."""
    import zarr

    check_store(folder, home)
    place = folder.locate(home)
    place = place.absolute() if isinstance(place, Path) else place
    for name, array in zarr.open_group(place, mode="r").arrays():
        # zarr would read a lost chunk as missing values, which xarray's means then skip.
        whole = 8 * array.nchunks * math.prod(array.chunks)
        if array.ndim == 2 and folder.size(f"{home}/{name}/c") != whole:
            raise OSError(f"{place}/{name} has lost some of its paths")
    return xr.open_dataset(place, engine="zarr", chunks=None, cache=False)
