import re

from flexstaff.batches.progress import ProgressBar, Remarks


def test_the_progress_bar():
    lines = []
    bar = ProgressBar(lines.append, "solving", 2000)
    bar.done = 1
    bar.show()
    bar.done, bar.failed = 500, 3
    bar.show()
    assert re.fullmatch(r"solving \[#{5}-{15}\] 500/2,000, 3 failed, about \w+ left", lines[1])


def test_remarks_are_grouped_and_few():
    remarks = Remarks()
    for position in (2, 1, 3):
        remarks.add("the same", position, f"run {position}")
    for position in range(10, 30):
        remarks.add(f"note {position}", position, "other")
    lines = remarks.lines("", "notes")
    assert (lines[0], lines[-1], len(lines)) == ("run 1 and 2 more: the same", "... and 11 more notes.", 11)
