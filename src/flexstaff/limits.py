"""The largest input that is taken. Each is well above real use; more is refused before any work starts."""

MAX_DAYS = 35
MAX_INTERVALS = 1440  # in a day
MAX_INTERVALS_IN_ALL = 10_100  # five weeks of five minutes, with a change of the clocks
MAX_SCENARIO_CELLS = 50_000_000  # scenarios × intervals
MAX_LINKED_CELLS = 10_000_000  # the same, where each scenario needs a linear programme
MAX_EXTENSIVE_CELLS = 1_000_000  # the same, in the extensive form
MAX_SHIFT_COUNTS = 150_000  # starts, working days and break times, over all shifts and days
MAX_QUEUES = 50  # and as many teams
MAX_AMOUNT = 1e12  # any sum of money, count or number of calls
MAX_INSTANCE_BYTES = 200_000_000
