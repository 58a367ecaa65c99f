"""The best policy: what the present one costs against it, and how far to trust that."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from calibration.base.formatting import Shown, capital, chance, count, fixed, listed, percent, share
from reports.base.document import Block, Facts, Part, Section, Table, Text
from reports.base.policies import called
from reports.base.results import View
from reports.said.optimal_cautions import (
    about_endowment,
    hedged_in_all,
    other_risks,
    past_the_target,
    value_left,
)
from reports.said.parts import figure, section
from valuation.optimal.record import SIGNIFICANT, Line, Optimum, Standing, Verdict
from valuation.optimal.terms import Optimize
from valuation.policy_table import SPENDING

_POLICIES = {
    "present": "Present",
    "best": "Best",
    "simple": "Simple rule",
    "fixed": "Fixed mix",
}
_MEASURES = {
    "cost": "Mean cost",
    "target": "Chance of target",
    "utility": "Sure spending",
    "spending": "Mean spending",
}
# A gain of less return than this a year is none, however well it is measured.
_NO_GAIN = 0.5e-4
# The advice rests on an assumption if it keeps less than this of its gain without it.
_KEPT = 0.5


@dataclass(frozen=True)
class _Page:
    view: View
    terms: Optimize
    optimum: Optimum
    verdict: Verdict

    @property
    def _best(self) -> Standing:
        return self.verdict.standings["best"]

    def _amount(self, worth: float, digits: int = 3) -> Shown:
        """Of the objective, or of a difference in it."""
        return (
            percent(worth, 1)
            if self.terms.objective == "target"
            else self.view.money(worth, digits)
        )

    def _gain(self, standing: Standing, sign: int = 1) -> str:
        gain, error = sign * standing.gain, standing.gain_error
        if self.terms.objective == "target":
            return f"{100 * gain:z.1f} points (standard error {100 * error:.2g})"
        yearly = " a year" * (self.terms.fund == "endowment")
        return f"{self._amount(gain)}{yearly} (standard error {self._amount(error, 2)})"

    def _risk(self, risk: float | None) -> Shown:
        assert risk is not None
        return self.view.money(risk) if self.terms.fund == "pension" else chance(1 - risk)

    @property
    def _risk_name(self) -> str:
        if self.terms.fund == "pension":
            return f"cost in the worst {self.view.worst} of scenarios"
        return "chance of preserving real value"

    def _return_for(self, gain: float) -> float:
        """What the present policy would have to earn each year besides. NaN if it is past what was
        tried, or if more return would not help."""
        gains, extras = np.array(self.optimum.gains), np.array(self.optimum.extra_returns)
        rising = np.append(True, gains[1:] > np.maximum.accumulate(gains)[:-1])
        return (
            float(np.interp(gain, gains[rising], extras[rising], np.nan, np.nan)) if gain else 0.0
        )

    def _gains(self, standing: Standing, sign: int = 1) -> bool:
        gain = sign * standing.gain
        return (
            gain > SIGNIFICANT * standing.gain_error and not abs(self._return_for(gain)) < _NO_GAIN
        )

    def _riskier(self, standing: Standing, sign: int = 1) -> bool:
        """Than the present policy, beyond sampling error in training or here."""
        if standing.risk is None or standing.risk_change is None:
            return False
        slight = 0.01 * abs(standing.risk) if self.terms.fund == "pension" else 0.005
        return (
            sign * standing.risk_change > SIGNIFICANT * (standing.risk_change_error or 0) + slight
        )

    def _in_return(self) -> str:
        gain, error = self._best.gain, self._best.gain_error
        low, middle, high = (1e4 * self._return_for(gain + side * error) for side in (-1, 0, 1))
        if np.isnan(middle):
            most = 1e4 * self.optimum.extra_returns[-1]
            return f"A further {most:.0f} basis points of return a year would not make that up."
        spread = (
            ""
            if np.isnan(high - low)
            else f" (standard error {(high - low) / 2:.{int(high - low < 20)}f})"
        )
        return f"That is worth {middle:.0f} basis points of return a year{spread}."

    def _loss(self) -> str:
        best, present, gap = self._best, self.verdict.standings["present"], self._gain(self._best)
        date = self.view.when(self.terms.year or self.view.last)
        funded = f"being {share(self.terms.target)} funded at some year end up to {date}"
        return {
            "cost": f"costs {gap} more than the best one, as a mean present value",
            "target": f"has a chance of {chance(present.worth)} of {funded}, and the best one of "
            f"{chance(best.worth)}: a gap of {gap}",
            "utility": f"gives up the equal of {gap} in sure real spending"
            + ", counted over all future years and not only the study's"
            * bool(self.optimum.lasting_rate),
            "spending": f"spends {gap} less than the best one, in real terms",
        }[self.terms.objective]

    def _risks(self, standing: Standing) -> str:
        assert standing.risk is not None
        own, present = map(self._risk, (standing.risk, standing.risk - (standing.risk_change or 0)))
        return f"{self._risk_name} is {own}, against the present policy's {present}"

    def _besides(self) -> str:
        best, present = self._best.besides, self.verdict.standings["present"].besides
        if not (best and present):
            return ""
        costs = (self.view.money(own["mean_cost"]) for own in (best, present))
        chances = (chance(own["chance_at_date"]) for own in (best, present))
        return (
            f" Its mean cost is {', against '.join(costs)}, and its chance of standing at the "
            f"target at that date is {', against '.join(chances)}."
        )

    def headline(self) -> str:
        best = self._best
        if self._gains(best):
            text = f"The present policy {self._loss()}. {self._in_return()}"
            if self._riskier(best):
                text += " Part of that is a reward for more risk."
            if best.risk is not None:
                text += f" The best policy's {self._risks(best)}."
            return text + self._besides()
        if self._riskier(best, -1):
            price = "Any other difference is within sampling error."
            price = f"That costs {self._gain(best, -1)}." if self._gains(best, -1) else price
            return f"The best policy is the safer one: its {self._risks(best)}. {price}"
        if self._gains(best, -1):
            reason = "It does what a table within these limits cannot."
            if broken := list(self.optimum.broken):
                reason = f"But it does not keep to {listed(broken)}: that is their price."
                reason = reason if broken[1:] else reason.replace("their", "its")
            lead = self._gain(best, -1)
            reason += f" The best policy's {self._risks(best)}." if self._riskier(best) else ""
            return f"The present policy is ahead of the best that was found, by {lead}. {reason}"
        if self._riskier(best):
            return f"The best policy within the limits gains nothing, and its {self._risks(best)}."
        return (
            "The present policy is as good as the best that was found. The gain from changing, "
            f"{self._gain(best)}, is too small to tell from nothing."
        )

    def table(self) -> Table:
        optimum, standings, risky = (
            self.optimum,
            self.verdict.standings,
            self._best.risk is not None,
        )
        sign, rows = -1 if self.terms.objective == "cost" else 1, []
        for name, label in _POLICIES.items():
            if not (own := standings.get(name)):
                continue
            kept = own.gain / self._best.gain if self._gains(self._best) else np.nan
            gains = [
                self._amount(optimum.trained[name].gain),
                self._amount(own.gain),
                self._amount(own.gain_error, 2),
                fixed(1e4 * self._return_for(own.gain), 0),
                percent(kept),
            ]
            rows.append(
                [
                    label + " *" * (not optimum.within_limit.get(name, True)),
                    self._amount(sign * own.worth),
                    *([self._risk(own.risk)] if risky else []),
                    *(gains if name != "present" else [""] * len(gains)),
                ]
            )
        risk = f"Worst {self.view.worst}" if self.terms.fund == "pension" else "Value kept"
        outcomes = [_MEASURES[self.terms.objective], *[risk] * risky]
        note = (
            f"Policies were fitted to {count(self.terms.paths, 'training path')}, and are measured "
            f"here on {self.verdict.paths:,} of the study's, which played no part in that. Basis "
            "points (bp) are the further return a year that the present policy would need to do as "
            "well. Kept is the share of the best policy's gain."
        )
        if self.terms.objective == "utility":
            note += " Sure spending is the level real amount a year that would be as good."
        if not all(optimum.within_limit.values()):
            note += " * None of this kind meets the limit on risk, and this is the safest found."
        return Table(
            "The present policy against the best",
            ["Policy", *outcomes, "In training", "Here", "Error", "bp", "Kept"],
            rows,
            note,
            (("", 1 + len(outcomes)), ("Gain over the present policy", 5)),
            worded=True,
        )

    def _entries(self, entries: Mapping[str, float]) -> str:
        parts = [
            f"{percent(own)} {called(n, self.view.study)}"
            for n, own in entries.items()
            if n != SPENDING and round(own, 2)
        ]
        if SPENDING in entries:
            first = " at first" * (
                self.terms.horizon == "spend-down" and self.terms.objective == "utility"
            )
            parts.append(f"spending of {percent(entries[SPENDING], 1)}{first}")
        return listed(parts) or "nothing"

    def _line(self, line: Line) -> str:
        first, last = self._entries(line.entries[0]), self._entries(line.entries[-1])
        moving = f"moving evenly to {last.removeprefix('spending of ')}"
        if line.by == "year":
            return f"{first} today, {moving} by {self.view.when(int(line.ends[-1]))}"
        if line.by == "funded_ratio":
            low, high = map(share, line.ends)
            return f"{first} up to {low} funded, {moving} at {high} and above"
        return first if first.endswith("at first") else f"{first} throughout"

    def _survives(self, standing: Standing) -> bool:
        return self._gains(standing) and (self._riskier(self._best) or not self._riskier(standing))

    def _in_other_world(self, standing: Standing) -> str:
        text = f"the best policy gains {self._gain(standing)}"
        if standing.gain < 0:
            text = f"the best policy loses {self._gain(standing, -1)}"
        return f"{text}, and its {self._risks(standing)}" if self._riskier(standing) else text

    def _if_lower(self) -> str:
        if not (lower := self.verdict.lower):
            return "No asset has an assumed risky return to lower."
        answer = f"The advice {'survives' if self._survives(lower) else 'does not survive'}. "
        if self._survives(lower) and self._riskier(lower):
            answer = "The gain survives, and so does the greater risk. "
        lowered = f"With {listed(list(self.verdict.lowered))} earning a point less each year"
        return f"{answer * self._gains(self._best)}{lowered}, {self._in_other_world(lower)}."

    def cautions(self) -> Iterator[str]:
        untilted, best = self.verdict.untilted, self._best
        if untilted and self._gains(best):
            rests = untilted.gain < _KEPT * best.gain or not self._gains(untilted)
            if rests or not self._survives(untilted):
                yield (
                    f"{'This advice' if rests else 'Keeping to the limit on risk'} rests on the "
                    "forecast that yields will not follow the curve's forward rates, which sets "
                    "what long bonds and overlays earn over cash. If they do follow them, "
                    f"{self._in_other_world(untilted)}. To see the best policy without that "
                    'forecast, set rates.long_run = "untilted".'
                )
        yield from past_the_target(self.view, self.optimum, self.terms)
        yield from hedged_in_all(self.view, self.optimum)
        yield from other_risks(self.view)
        yield from about_endowment(self.view, self.optimum, self.terms.objective)

    def _horizon(self) -> str:
        terms, last = self.terms, self.view.when(self.view.last)
        if terms.fund == "pension":
            credit = f"{share(terms.surplus_credit)} of any surplus is credited"
            credit = credit if terms.surplus_credit else "a surplus is worth nothing"
            text = f"Any deficit in {last} counts in full as a cost, and {credit}."
            if terms.objective == "target":
                text += " Only the limit on cost restrains a last gamble for the target."
            return text
        if terms.objective == "spending":
            return (
                "It counts through the chance of preserving real value. The policy has one "
                "spending rate and is the same in every year, so it cannot see the end coming."
            )
        if self.optimum.lasting_rate is None:
            return f"It is worth nothing, since the fund is to be spent by {last}."
        rate = percent(self.optimum.lasting_rate, 1)
        freed = not (terms.is_default("spending") and terms.is_default("largest_cut"))
        return (
            f"It is worth what it could spend for ever, at {rate} a year in a fixed mix"
            f"{', with no limits on its spending' * freed}."
        )

    def facts(self) -> Facts:
        optimum, pairs = self.optimum, []
        itself = " Nothing more intricate did better, so this is the best policy."
        mix = capital(self._entries(optimum.fixed))
        pairs.append(("Best fixed mix", f"{mix}." + itself * (optimum.form == "fixed")))
        if optimum.simple:
            rule = capital("; ".join(map(self._line, optimum.simple)))
            pairs.append(("Nearest simple rule", f"{rule}." + itself * (optimum.form == "simple")))
        pairs.append(("If returns are lower", self._if_lower()))
        left = f" {value_left(self.view)}" if self.terms.fund == "endowment" else ""
        pairs.append(("The fund at the end", self._horizon() + left))
        limits = self.terms.limits_said(self.view.currency)
        if optimum.limit is not None:
            side = "at most" if self.terms.fund == "pension" else "at least"
            limits.insert(
                0, f"a {self._risk_name} of {side} {self._risk(optimum.limit)} in training"
            )
        if self.terms.fund == "endowment" and self.terms.largest_cut is not None:
            limits[-1] += ", even where that takes the rate above the table's or its limit"
        return Facts([*pairs, *[("Limits", f"{capital('; '.join(limits))}.")] * bool(limits)])


def _page(view: View) -> _Page | None:
    record, terms = view.record, view.study.optimize
    if not (terms and record.optimum and record.verdict):
        return None
    return _Page(view, terms, record.optimum, record.verdict)


def optimal_blocks(view: View) -> list[Block]:
    """All but the chart."""
    if not (page := _page(view)):
        return []
    cautions = (Text(text, "caution") for text in page.cautions())
    return [Text(page.headline()), *cautions, page.table(), page.facts()]


def optimal_section(base: View) -> Section:
    if not (blocks := optimal_blocks(base)):
        return section()
    *words, table, facts = blocks
    parts = [*map(Part, (*words, figure("policy")(base), table, facts))]
    return Section("The best policy", parts, one_page=True)
