"""What a batch asks of its workers."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Job:
    """A cut of the batch file, as plain values that cross between processes."""

    name: str
    spec: str
    cutoff: date | None
    data: str | None
