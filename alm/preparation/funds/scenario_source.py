"""Whether a study can run on its scenario file."""

from alm.errors import InputError, suggest
from alm.study.model import Study
from calibration.economy import Economy
from calibration.multi_factor.economy import MultiFactor
from scenarios.imported import ImportedScenarios, ScenarioSet

_KEY = "scenarios.file"


def assets_from_file(study: Study) -> tuple[str, ...]:
    return tuple(name for name, asset in study.assets.items() if not asset.matching)


def check_covers(given: ScenarioSet, study: Study, base: Study, years: int) -> None:
    for name in assets_from_file(study):
        if name not in given.returns:
            cure = suggest(name, given.returns) if given.returns else f"Add a column return.{name}."
            raise InputError.at(f"assets.{name}", f"has no returns in {_KEY}. {cure}")
    if (paths := base.study.paths) > given.paths:
        raise InputError.at(_KEY, f"has {given.paths:,} paths, not {paths:,}. Lower study.paths.")
    if years > given.years:
        need = (
            "study.years" if years == study.study.years else "the path basis, to its last payment,"
        )
        raise InputError.at(_KEY, f"has {given.years} years, and {need} needs {years}.")
    _check_same_economy(study, base)


def check_tree(source: ImportedScenarios, study: Study, economy: Economy) -> None:
    if source.states is not None or not (user := _needs_tree(study)):
        return
    fault, carried = "its rates are not those of this study's tree", source.given.carried
    cure = "give the curve, history and rates that it was made with"
    if isinstance(economy, MultiFactor):
        fault = "its yields, breakevens or spreads are not those of this study's economy"
        cure = "give the curves, history, [economy], [rates] and [inflation] that it was made with"
        if lacking := [name for name in economy.needed_series if name not in carried]:
            fault = f"lacks the multi-factor economy's {', '.join(lacking)}"
            cure = "export it from this study, on this basis, and keep every column"
    elif carried:
        cure = 'give the [economy] that it was made with, which has model = "multi-factor"'
    raise InputError.at(
        _KEY,
        f'{fault}, which {user} needs. Such a file supports pension.basis = "actuarial", and '
        f"endowments without a commitment. For a file from `alm scenarios`, {cure}.",
    )


def _needs_tree(study: Study) -> str | None:
    if study.pension and study.pension.basis != "actuarial":
        return f"the {study.pension.basis} basis"
    for key, basis in study.pension.bases.items() if study.pension else ():
        if basis.kind != "actuarial":
            return f"pension.{key}"
    if any(asset.matching for asset in study.assets.values()):
        return "a matching asset"
    return "a commitment" if study.endowment and study.endowment.commitment else None


def _check_same_economy(own: Study, base: Study) -> None:
    """A variant's other economy would leave the file's paths as they are."""
    if own.scenarios != base.scenarios:
        return
    sections = (
        "curve",
        "real_curve",
        "economy",
        "history",
        "rates",
        "inflation",
        "residuals",
        "assumptions",
    )
    changed = [key for key in sections if getattr(own, key) != getattr(base, key)]
    changed += [
        f"assets.{name}"
        for name, asset in base.assets.items()
        if own.assets[name].market_terms != asset.market_terms
    ]
    if changed:
        message = f"cannot change the paths in {_KEY}. Give this variant a file of its own."
        raise InputError.at(changed[0], message)
