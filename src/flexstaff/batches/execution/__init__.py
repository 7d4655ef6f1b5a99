"""How runs are made: by worker processes, on this machine or on a cluster."""
