"""A cache of staffing tables, so that later calls with the same service need not build them again."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

from flexstaff.arrays import Floats

_ENTRY_BYTES = 500  # what a key and an array cost beyond their numbers


class TableCache:
    """Holds arrays up to a total size, dropping those unused for longest. Safe across threads."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._tables: OrderedDict[Hashable, Floats] = OrderedDict()
        self._lock = threading.Lock()
        self.bytes = 0

    def get(self, key: Hashable) -> Floats | None:
        with self._lock:
            if key in self._tables:
                self._tables.move_to_end(key)
            return self._tables.get(key)

    def put(self, key: Hashable, table: Floats) -> None:
        table.flags.writeable = False
        with self._lock:
            if key in self._tables:
                self.bytes -= self._tables.pop(key).nbytes + _ENTRY_BYTES
            self._tables[key] = table
            self.bytes += table.nbytes + _ENTRY_BYTES
            while self.bytes > self._most_bytes:
                self.bytes -= self._tables.popitem(last=False)[1].nbytes + _ENTRY_BYTES

    def clear(self) -> None:
        with self._lock:
            self._tables.clear()
            self.bytes = 0


TABLES = TableCache(most_bytes=64 * 2**20)
