"""`batch`: many runs, on this machine or on a cluster."""

import contextlib
import datetime as dt
import os
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from flexstaff.batches.execution.backlog import Backlog
from flexstaff.batches.execution.cluster import Cluster
from flexstaff.batches.execution.pool import LocalPool
from flexstaff.batches.folder import BatchFolder
from flexstaff.batches.running import Batch, Options
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.sources import BatchSource, read_request
from flexstaff.errors import InputError, warn
from flexstaff.instance.fields import above_zero, parse_count, parse_length
from flexstaff.instance.overrides import Overrides, parse_overrides
from flexstaff.instance.validation import option
from flexstaff.solving.threads import usable_cores


def batch(
    study: BatchSource,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: str | dt.timedelta | None = None,
    reports: bool = False,
    dry_run: bool = False,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Make every run of a study in the folder `out`, and return the summary, with one row a run.

    `study` is a study file, a dictionary of its keys, or a list of instances. Runs that `out` already holds are
    reused; `attrs["reused"]` of the summary counts them. A run that fails raises nothing: its `status` is "failed".

    `overrides` changes keys in every run. `jobs` is the number of runs at a time, by default one
    for each core; `scheduler` is the address of a Dask scheduler to solve on. A run is killed after `time_limit`.
    `reports` adds each run's page and workbook. `dry_run` checks and lists the runs, and writes nothing.
    `progress` is called with a line of text now and then.
    """
    jobs = option("jobs", jobs, lambda count: int(above_zero(parse_count(count))))
    seconds = option("time_limit", time_limit, parse_length)
    design = Design(read_request(study), parse_overrides(overrides))
    if out is None and not dry_run:
        raise InputError("`out` is missing. Give a folder for the results, or use `dry_run` to list the runs.")
    folder = None if out is None else BatchFolder(Path(out))
    options, cores = Options(seconds, reports, progress), usable_cores()
    here = min(jobs or cores, len(design.runs), cores if scheduler is not None else len(design.runs))

    with contextlib.ExitStack() as stack:
        local = stack.enter_context(contextlib.closing(LocalPool(here)))
        if folder is None or dry_run:
            listing = Batch(design, folder, None, options)
            warn(listing.check(local))
            return listing.table()
        cluster = None if scheduler is None else stack.enter_context(contextlib.closing(Cluster(scheduler, jobs)))
        # A new folder is made only once the study has passed its checks.
        if folder.has_history:
            stack.enter_context(folder.claimed())
        with contextlib.closing(Backlog()) as backlog:
            runs = Batch(design, folder, backlog, options)
            warn(runs.check(local))
            if not folder.has_history:
                stack.enter_context(folder.claimed())
            if cluster is not None:
                local.close()
                if backlog and not cluster.threads:
                    warn([f"The scheduler at {scheduler} has no workers yet. Waiting for one."])
            notes = runs.solve(cluster or local)
        local.close()
        summary = runs.finish()
    warn(notes)
    return summary
