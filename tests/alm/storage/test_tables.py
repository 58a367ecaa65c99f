import numpy as np
import pandas as pd

from alm.storage.tables import as_text, labelled_table, write_table


def test_a_table_is_written_as_pandas_writes_it():
    rng = np.random.default_rng(23)
    cases = ["base", 'a "b", c', "=1", "two\nlines", "finance", "计划"]
    values = rng.normal(size=(2, len(cases), 4, 2)) * 10.0 ** rng.integers(-8, 18, (2, 6, 4, 1))
    values[0, 1] = values[0, 0]
    values[1, 2] = [[np.nan, 0], [-0.0, np.inf], [1, np.nan], [np.nan, np.nan]]
    arrays = dict(zip(("financed", "deficit_in"), values, strict=True))
    manifest = {"measures": {}, "study": {"study": {"years": 3}}}
    rows = pd.MultiIndex.from_product(
        [[*map(as_text, cases)], [*arrays], range(4)], names=["variant", "risk", "year"]
    )
    columns = ["probability", "standard_error"]
    frame = pd.DataFrame(values.swapaxes(0, 1).reshape(-1, 2), rows, columns)
    written = write_table("risks", labelled_table("risks", arrays, cases, manifest))
    assert written.decode() == frame.to_csv(lineterminator="\n")
