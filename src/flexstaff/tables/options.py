"""Choices that settle what a table leaves open. Each is a flag and a key of `[demand]`."""

from pydantic import BaseModel, ConfigDict


class ReadOptions(BaseModel):
    """How to read a table. Left at None, a choice is taken from the file, or asked for."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    queue: str | None = None
    sheet: str | None = None
    timezone: str | None = None
