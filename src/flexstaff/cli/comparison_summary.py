"""A comparison of contracts in the terminal."""

from flexstaff.cli.console import show_table
from flexstaff.reports.comparison import Comparison


def show_comparison(comparison: Comparison) -> None:
    rows = comparison.contracts[["name", "expected_cost", "extra_cost"]].to_numpy()
    show_table(["contract", "cost", "extra"], [[name, f"{cost:,.2f}", f"{extra:,.2f}"] for name, cost, extra in rows])
