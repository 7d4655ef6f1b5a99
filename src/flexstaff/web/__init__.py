"""The local page: a thin front end to the public functions.

`server` listens, `guard` admits requests, and `steps` answers them. `forms` turns an instance into fields and back,
`files` keeps every read and write inside the page's folder, and `work` reads and solves in worker processes.
"""
