"""The keys of `[replay]`."""

from tests.alm.keys.studies import FACTORS, TREASURY, fund, plan

_STAND_IN = {"series": {"property": "equity"}, "start": 1990}
STUDIES = {
    "replayed fund": fund() | {"replay": _STAND_IN, "variants": {"v": {"endowment.fee": 0.01}}},
    "replayed plan": plan(TREASURY, **FACTORS, replay=_STAND_IN),
}
FUND, PLAN = STUDIES
CHANGES = {
    "replay.start": (2000, FUND, PLAN),
    "replay.years": (3, FUND, PLAN),
    "replay.series": ({"property": "bills"}, FUND, "safe"),
    "replay.variants": ([], FUND, "closed"),
    "replay.opening": ("assets", PLAN, FUND),
    "replay.spreads": ("today", PLAN, FUND),
    "replay.breakevens": ("today", PLAN, FUND),
}
