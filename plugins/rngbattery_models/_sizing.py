"""How many trials suit a model whose trials each cost some number of array operations."""

from typing import TypedDict

_WORK_IN_RUN = 2e7
_WORK_IN_BATCH = 2**19


class Sizes(TypedDict):
    n: int
    batch: int


def sized(cost: float, batch: int | None = None) -> Sizes:
    """A round number of trials that take a second or two, in batches of a few megabytes."""
    n = int(float(f"{min(max(_WORK_IN_RUN / cost, 30), 1e6):.0e}"))
    return {"n": n, "batch": batch or int(min(max(_WORK_IN_BATCH / cost, 1), 2**16))}
