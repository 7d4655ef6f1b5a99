"""`flexstaff compare`."""

import flexstaff
from flexstaff.cli.console import progress_line, show_json
from flexstaff.cli.flags import InstanceFile, Json, Negotiate, OutFolder, Overrides


def compare(
    instance: InstanceFile,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
    negotiate: Negotiate = False,
) -> None:
    """Solve every contract, and rank them by expected cost."""
    from flexstaff.cli.comparison_summary import show_comparison
    from flexstaff.output import check_folder

    check_folder(out)
    with progress_line() as progress:
        comparison = flexstaff.compare(instance, overrides=overrides, negotiate=negotiate, progress=progress)
    written = [] if out is None else comparison.save(out)
    if as_json:
        show_json(comparison.to_dict())
    else:
        show_comparison(comparison, written)
