"""Where finished blocks of paths are kept: in memory, or in a Zarr store.

Blocks arrive by path and statistics are taken by year. So each Zarr chunk holds one block,
uncompressed and year by year, and one year of it is a single run of bytes.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import xarray as xr

from alm.statistics.chances import Bits
from alm.statistics.yearly import Years
from alm.storage.checksums import crc, crc_text
from alm.storage.folders import Folder
from alm.storage.zarr_metadata import describe_store
from calibration.base.units import Floats
from scenarios.dataset import coordinates, labelled
from scenarios.labels import Labels
from scenarios.streams import BLOCK_PATHS, Block, split


class Shape(NamedTuple):
    labels: Labels
    risks: int
    paths: int
    years: int


class BlockPaths(NamedTuple):
    """`series` are [year, path], and `risks` is [year, risk, path]."""

    series: Mapping[str, Floats]
    risks: Bits


class PathStore(Years, Protocol):
    def reachable(self) -> bool:
        """Whether this process, which may be a worker elsewhere, can use the store."""

    def has(self, block: Block) -> bool: ...

    def keep(self, block: Block, paths: BlockPaths) -> None: ...

    def first_block(self, name: str) -> Floats:
        """[path, year]"""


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

    def series(self, name: str, years: range) -> Floats:
        return self._series[name][years.start : years.stop]

    def risks(self, years: range) -> Bits:
        return self._risks[years.start : years.stop]

    def first_block(self, name: str) -> Floats:
        return self._series[name][:, :BLOCK_PATHS].T

    def open(self) -> xr.Dataset:
        labels, _, paths, years = self._shape
        return xr.Dataset(labelled(self._series, labels), coordinates(slice(0, paths), years))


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

    def description(self) -> Iterator[tuple[str, bytes]]:
        """The files of the metadata and the coordinates."""
        labels, _, paths, years = self.shape
        for name, content in describe_store(labels, paths, years, self._chunk_paths):
            yield f"{self.home}/{name}", content

    def checksums(self) -> Iterator[tuple[str, str]]:
        """Of the chunks, as they were taken before each was written."""
        labels = self.shape.labels
        for block in split(self.shape.paths, 0):
            sums = np.frombuffer(self.folder.read(self._receipt(block))[-8 * len(labels) :], "<u8")
            for name, value in zip(labels, sums.tolist(), strict=True):
                yield self._chunk(name, block), crc_text(value)

    def reachable(self) -> bool:
        try:
            return self.folder.exists(self.attempt)
        except OSError:
            return False

    def has(self, block: Block) -> bool:
        try:
            receipt = self.folder.read(self._receipt(block))
            sums = [crc(self.folder.read(self._chunk(n, block))) for n in self.shape.labels]
        except FileNotFoundError:
            return False
        return len(receipt) > 8 * len(sums) and receipt == _signed(
            receipt[: -8 * len(sums) - 8], sums
        )

    def keep(self, block: Block, paths: BlockPaths) -> None:
        # zarr can write the same bytes, but takes 1.8 times as long, and would still need a store
        # of ours to take the checksums and to write through the attempt's folder.
        sums = []
        for name in self.shape.labels:
            values = paths.series[name]
            if short := self._chunk_paths - block.size:
                values = np.pad(values, ((0, 0), (0, short)), constant_values=np.nan)
            content = np.ascontiguousarray(values, dtype="<f8").data.cast("B")
            self.folder.write(self._chunk(name, block), content, self.attempt)
            sums.append(crc(content))
        self.folder.write(self._receipt(block), _signed(paths.risks.tobytes(), sums), self.attempt)

    def series(self, name: str, years: range) -> Floats:
        # zarr would read each whole chunk, with all its years.
        blocks, start = split(self.shape.paths, 0), 8 * years.start * self._chunk_paths
        chunks = np.empty((len(blocks), len(years), self._chunk_paths), "<f8")
        parts = [(self._chunk(name, b), start, chunks[b.index].data.cast("B")) for b in blocks]
        self.folder.read_into(parts)
        return chunks.swapaxes(0, 1).reshape(len(years), -1)[:, : self.shape.paths]

    def risks(self, years: range) -> Bits:
        blocks = split(self.shape.paths, 0)
        parts = [
            np.empty((len(years), self.shape.risks, (b.size + 7) // 8), np.uint8) for b in blocks
        ]
        pairs = zip(blocks, parts, strict=True)
        self.folder.read_into(
            [(self._receipt(b), years.start * p[0].nbytes, p.data.cast("B")) for b, p in pairs]
        )
        return np.concatenate(parts, axis=-1)

    def first_block(self, name: str) -> Floats:
        chunk = self.folder.read(self._chunk(name, split(self.shape.paths, 0)[0]))
        return np.frombuffer(chunk, "<f8").reshape(-1, self._chunk_paths).T


def _signed(risks: bytes, sums: Sequence[int]) -> bytes:
    return risks + np.array([crc(risks), *sums], "<u8").tobytes()
