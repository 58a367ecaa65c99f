"""The base and its variants, each calibrated and ready to simulate."""

from collections.abc import Iterator

from alm.funds.case import Case
from alm.funds.endowment import EndowmentCase
from alm.funds.pension import PensionCase
from alm.inputs import InputReader, Inputs
from alm.study import BASE, Study
from alm.study_file import blaming
from calibration.economy import Economy, calibrate


def prepare_cases(study: Study) -> Iterator[Case]:
    """The base first. Cases whose economies are the same share one object, and its scenarios."""
    reader, economies = InputReader(), _Economies(list(study.assets))
    kind: type[Case] = PensionCase if study.pension else EndowmentCase
    base = None
    for name in (BASE, *study.variants):
        with blaming(prefix=f"variants.{name}." if base else ""):
            own = study.variant(name) if base else study
            inputs = reader.read(own)
            case = kind(name, own, inputs, economies.get(own, inputs), base)
            _ = case.projection  # Valued here, so that a fault names its variant.
        base = base or case
        yield case


class _Economies:
    def __init__(self, base_assets: list[str]) -> None:
        self._base_assets = base_assets
        self._fitted: dict[str, Economy] = {}

    def get(self, study: Study, inputs: Inputs) -> Economy:
        years = inputs.years
        assets = {name: a.model_dump(exclude={"weight"}) for name, a in study.assets.items()}
        curve = inputs.market.curve
        key = repr((curve, study.history, study.rates, study.inflation, assets, years))
        if key not in self._fitted:
            added = [name for name in assets if name not in self._base_assets]
            self._fitted[key] = calibrate(
                curve, inputs.history, study.rates, study.inflation, study.assets, years, added
            )
        return self._fitted[key]
