"""A plan in the terminal."""

from pathlib import Path

from flexstaff.cli.console import say, show_json, show_table
from flexstaff.reports.plan import Plan


def deliver_plan(plan: Plan, out: Path | None, as_json: bool) -> None:
    if out is not None:
        plan.save(out)
    if as_json:
        show_json(plan.to_dict())
        return
    evaluation = plan.evaluation
    say(f"Expected cost {evaluation.expected_cost:,.2f}; saving over the mean plan {evaluation.saving:+,.2f}.")
    show_table(
        ["start", "staff"],
        [[start, f"{staff:g}"] for start, staff in plan.intervals[["start", "staff"]].to_numpy()],
    )
    say(f"Solver: {plan.status}, objective {plan.objective:,.2f}, gap {plan.gap:.3%}.")
