import json

import numpy as np
import pytest
import xarray as xr
import zarr
from zarr.codecs import BytesCodec, TransposeCodec

from alm.storage.zarr_metadata import describe_store
from scenarios.labels import LABELS, attributes

RATE = {"rate": LABELS["rate"]}


@pytest.mark.filterwarnings("error")
def test_xarray_opens_the_store_with_its_coordinates(tmp_path):
    for name, content in describe_store(RATE, 25, 3, 10):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    stored = xr.open_zarr(tmp_path, chunks=None)
    assert stored["path"].values.tolist() == list(range(25))
    assert stored["year"].values.tolist() == [0, 1, 2, 3]
    assert stored["rate"].dims == ("path", "year")
    assert np.isnan(stored["rate"]).all()


def test_a_series_is_described_as_zarr_describes_it():
    files = {}
    zarr.create_array(
        zarr.storage.MemoryStore(files),
        shape=(25, 4),
        chunks=(10, 4),
        dtype="float64",
        fill_value=np.nan,
        filters=[TransposeCodec(order=(1, 0))],
        serializer=BytesCodec(endian="little"),
        compressors=None,
        dimension_names=("path", "year"),
        attributes=dict(attributes(RATE["rate"])),
    )
    ours = dict(describe_store(RATE, 25, 3, 10))["rate/zarr.json"]
    assert json.loads(ours) == json.loads(files["zarr.json"].to_bytes())
