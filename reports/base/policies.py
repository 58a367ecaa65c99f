"""A recorded policy's table, as its chart and its words read it."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from calibration.base.units import Floats
from reports.base.study import Study
from valuation.optimal.record import Optimum
from valuation.policy_table import HEDGE, PACES, SPENDING, WEIGHTS


def called(column: str, study: Study) -> str:
    """A share is the whole hedge only if the fund's own bonds count towards it."""
    in_all = study.pension and study.pension.hedge and study.pension.hedge.includes_bonds
    kind = "hedge" if in_all else "overlay"
    hedges = {HEDGE + "rates": f"rate {kind}", HEDGE + "inflation": f"inflation {kind}"}
    return {SPENDING: "spending rate", **hedges}.get(column, column.removeprefix(WEIGHTS))


class Grid(NamedTuple):
    """`columns` and `visits` are [year, funded ratio]."""

    years: Floats
    ratios: Floats
    columns: Mapping[str, Floats]
    visits: Floats

    @classmethod
    def of(cls, optimum: Optimum) -> Self:
        table = dict(optimum.table)
        years, ratios = np.unique(table.pop("year")), np.unique(table.pop("funded_ratio"))
        shape = len(years), len(ratios)
        columns = {n: np.reshape(cells, shape) for n, cells in table.items() if n not in PACES}
        return cls(years, ratios, columns, np.reshape(optimum.visits, shape))

    def chief(self, most: int) -> list[str]:
        """In the table's order: the spending, and the columns that are largest where paths go."""
        sizes = {
            name: float((np.abs(own) * self.visits).sum()) for name, own in self.columns.items()
        }
        sizes |= {SPENDING: np.inf} if SPENDING in sizes else {}
        largest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:most]
        return [
            name
            for name in self.columns
            if name in largest and self.columns[name].round(2 + (name == SPENDING)).any()
        ]
