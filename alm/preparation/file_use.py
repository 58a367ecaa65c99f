"""What a file means, or fails to, given the rest of the study. Warnings go to the file's source.

A base and its variants share their sources, so each warning is worded to hold for any of them.
"""

from alm.preparation.inputs import Inputs
from alm.readers.cash_flows.columns import MEMBERS, FlowSource
from alm.readers.history.load import use_series
from alm.study.history import CREDIT_SPREAD
from alm.study.model import Study


def check_use(study: Study, inputs: Inputs) -> None:
    named = [asset.history for asset in study.assets.values() if asset.history]
    # A stress measures its shock against equities.
    use_series(inputs.sources, named * study.models_returns + ["equity"] * bool(study.stresses))
    use_series(inputs.sources, [*named, *study.replay.series.values()] if study.replay else [])
    use_series(inputs.sources, [CREDIT_SPREAD] * study.multi_factor)
    _check_members(study, inputs)
    unfitted = not study.models_returns and study.pension and study.pension.basis == "actuarial"
    if unfitted and study.history.model_fields_set:
        inputs.sources["history.file"].warn("[history] does not change scenarios.file's paths.")


def _check_members(study: Study, inputs: Inputs) -> None:
    plan, source = study.pension, inputs.sources.get("pension.cash_flows")
    if not (plan and isinstance(source, FlowSource)):
        return
    scheduled = plan.funding is None or plan.funding.kind == "schedule"
    if scheduled and plan.member_rate and source.members_included:
        source.warn(
            f"members' contributions are taken to be in {source.members_included!r}, so "
            "pension.member_rate counts them twice. Remove that key, or read the employer's alone."
        )
    if not plan.member_rate and source.members_left_out:
        source.warn(
            f"members' contributions, in {source.members_left_out!r}, are not counted without "
            "pension.member_rate. Give that, or name their own column in "
            f"{source.setting(f'columns.{MEMBERS}')}, or the total in "
            f"{source.setting('columns.contributions')}."
        )
