"""Several queues and teams, which no formula describes: plans are found and judged by simulation."""
