"""What a study takes from its files: assets' and inflation's assumptions, and its paths."""

import math
from collections.abc import Mapping

from alm.errors import InputError, blaming, suggest
from alm.preparation.file_use import check_use
from alm.preparation.inputs import Inputs
from alm.preparation.rate_links import (
    follows_rates_as_stated,
    inflation_rows,
    warn_of_unused_links,
    with_links,
)
from alm.readers.assumptions.load import Assumption
from alm.readers.tables.headers import plain_name
from alm.readers.tables.source import Source
from alm.study.model import Study
from calibration.assets import Asset, named_as_bonds, stated_correlation
from calibration.inflation import Inflation
from calibration.portfolio import portfolio_problems

_KEY = "assumptions.file"
# Tables round to about this.
_ROUNDING = 0.0005


def completed(study: Study, inputs: Inputs) -> Study:
    check_use(study, inputs)
    assets, inflation = study.assets, study.inflation
    if inputs.assumptions is not None:
        if study.models_returns:
            inflation = _with_inflation(study, inputs.assumptions, inputs.sources[_KEY])
        mean = inflation.mean
        mean = float(inputs.fitted_history["inflation"].mean()) if mean is None else mean
        table = {name: row.nominal(mean) for name, row in inputs.assumptions.items()}
        if study.multi_factor:
            assets = with_links(assets, table, inputs.sources[_KEY])
        elif study.models_returns:
            warn_of_unused_links(table, assets, inputs.sources[_KEY])
        assets = _with_assumptions(assets, table, study)
        if not any(row.correlation for row in table.values()):
            assets = _undiversified(assets)
        if study.models_returns and (assets, inflation) == (study.assets, study.inflation):
            inputs.sources[_KEY].warn("nothing is taken from it where the study states it all.")
    if (study.assumptions or study.scenarios) and study.models_returns:
        with blaming(prefix="assets."):
            if problems := list(portfolio_problems(assets, study.multi_factor)):
                raise InputError(*problems)
    study = study.model_copy(update={"assets": assets, "inflation": inflation})
    if study.endowment and inputs.donors:
        with blaming(prefix="endowment."):
            study = study.model_copy(update={"endowment": study.endowment.holding(inputs.donors)})
    if inputs.scenarios and "paths" not in study.study.model_fields_set:
        return study.with_paths(inputs.scenarios.paths)
    return study


def _with_inflation(study: Study, table: Mapping[str, Assumption], source: Source) -> Inflation:
    """The study's own keys come first. Variants share the source, so warnings quote only it."""
    stated, rows = study.inflation, inflation_rows(table, study.assets)
    if rows[1:] and stated.mean is None:
        listed = ", ".join(row.name for row in rows)
        source.warn(f"none of its rows of inflation is used ({listed}). Set inflation.mean.")
    if len(rows) != 1:
        return stated
    row = rows[0]
    sd = row.volatility if stated.volatility is None else stated.volatility
    # A row without an sd, or with 0, states a mean alone: it does not make inflation certain.
    given = {"mean": row.arithmetic_mean(0 if math.isnan(sd) else sd)}
    given |= {"volatility": row.volatility} if row.volatility > 0 else {}
    own = stated.model_dump(exclude_none=True)
    for key in given.keys() & own.keys():
        if abs(given[key] - own[key]) > _ROUNDING:
            source.warn(
                f"its {key} of {getattr(row, key):.2%} for {row.name} is not used where the study "
                f"states another inflation.{key}."
            )
    if taken := sorted(given.keys() - own.keys()):
        source.state(f"inflation's {' and '.join(taken)} from {row.name!r}")
    try:
        return Inflation(**given | own)
    except InputError as error:
        raise source.refusal(f"{row.name} cannot be used as inflation.{error}") from None


def _undiversified(assets: Mapping[str, Asset]) -> dict[str, Asset]:
    """For a table without correlations: growth assets move as one, which understates no risk."""
    growth = [
        name
        for name, asset in assets.items()
        if asset.kind != "bond"
        and asset.risky
        and not (asset.duration or named_as_bonds(name, asset))
    ]
    if any(assets[name].correlation for name in growth):
        return dict(assets)
    return {
        name: asset.model_copy(update={"correlation": {o: 1.0 for o in growth if o != name}})
        if name in growth and asset.kind == "assumed"
        else asset
        for name, asset in assets.items()
    }


def _with_assumptions(
    assets: Mapping[str, Asset], table: Mapping[str, Assumption], study: Study
) -> dict[str, Asset]:
    """The study's own keys come first. On one factor, the longest bond speaks for them all."""
    bonds = [
        n
        for n, a in assets.items()
        if a.kind == "bond" and a.risky and not a.credit and plain_name(n) in table
    ]
    if study.multi_factor:
        bonds = [name for name in bonds if assets[name].maturity]
    elif bonds:
        bonds = [max(bonds, key=lambda name: assets[name].maturity or 0)]
    filled = dict(assets)
    for name, asset in assets.items():
        row = table.get(plain_name(name))
        if row is None and not asset.described:
            message = (
                f"is not in assumptions.file. {suggest(name, (row.name for row in table.values()))}"
            )
            raise InputError.at(f"assets.{name}", message)
        if row is None or asset.kind == "bond":
            continue
        sd = row.volatility if asset.volatility is None else asset.volatility
        mean = row.arithmetic_mean(sd) if asset.mean is None else asset.mean
        keys: dict[str, object] = {"mean": mean, "volatility": sd}
        if asset.kind == "assumed":
            own_bond = follows_rates_as_stated(study.assets[name], assets)
            keys["correlation"] = asset.correlation | {
                other: row.correlation[plain_name(other)]
                for other in assets
                if plain_name(other) in row.correlation
                and stated_correlation(assets, name, other) is None
                and (assets[other].kind != "bond" or (other in bonds and not own_bond))
            }
        filled[name] = asset.model_copy(update=keys)
    return filled
