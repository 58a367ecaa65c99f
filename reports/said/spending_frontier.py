"""An endowment's frontier: what it can spend, how steadily, and what is left."""

from calibration.base.formatting import chance, percent, share
from calibration.base.words import Voice
from reports.base.document import Part, Section, Table
from reports.base.results import View
from reports.said.endowment import in_own_prices
from reports.said.parts import figure, say, section


def spending_frontier_table(view: View) -> Table | None:
    if not (points := view.record.spending_frontier):
        return None
    rule, keys = view.endowment.spending, list(points[0].spending)
    assets = [name for name in view.study.assets if len({p.weights[name] for p in points}) > 1]
    rows = [
        [
            point.mix,
            *(rule.words(key).show(point.spending[key], Voice(view.currency)) for key in keys),
            *(share(point.weights[name]) for name in assets),
            view.money(point.mean_spending),
            percent(point.instability, 1),
            view.money(point.median_value),
            view.money(point.tail_value),
            chance(point.chance_preserved, 0),
        ]
        for point in points
    ]
    headers = ["Policy", *(key.replace("_", " ") for key in keys), *assets]
    groups = ("Rule", len(keys)), ("Weights", len(assets))
    promise = " Any shortfall on the commitment is left out." * bool(view.endowment.commitment)
    return Table(
        "Efficient spending policies",
        [*headers, "Mean", "Change", "Median", f"Worst {view.worst}", "Kept"],
        rows,
        f"Spending is real{in_own_prices(view)}, and averaged over all years. The change is the "
        "root mean square of its yearly moves, with 100% for a year in which the fund is empty. "
        "Kept is the chance that the real value is at least today's. The policies were chosen on "
        f"other paths.{promise}",
        (
            ("", 1),
            *(group for group in groups if group[1]),
            ("Spending", 2),
            (f"Real value in {view.when(view.last)}", 3),
        ),
    )


def spending_frontier_section(base: View) -> Section:
    if not (table := spending_frontier_table(base)):
        return section()
    return section(
        "Spending against its risks",
        say(
            "Each point is a policy for the base. On the left are those that spend most for the "
            "same steadiness, and on the right those that spend most for the same value left. A "
            "policy that does well in one may do badly in the other, so read both."
        ),
        Part(figure("spending_frontier")(base)),
        Part(table),
    )
