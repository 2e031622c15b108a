"""What a simulation returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from rngbattery._version import __version__

FORMAT = 1


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and confidence interval. One that no trial defines is NaN."""

    value: float
    stderr: float
    low: float
    high: float
    exact: float | None = None
    #: The exact answer lies farther off than chance can explain.
    departs: bool = False
    #: The extremes of the single trials, for a plain mean.
    smallest: float | None = None
    largest: float | None = None
    #: For a weighted mean, the unweighted trials that would be worth as much (Kish).
    effective_n: float | None = None
    note: str | None = None
    #: For a plain mean, the bins' `edges` and `counts`.
    histogram: dict[str, list[float]] | None = field(default=None, repr=False)

    @property
    def z(self) -> float | None:
        """How many standard errors the value lies above the exact answer."""
        return None if self.exact is None or not self.stderr > 0 else (self.value - self.exact) / self.stderr

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in (asdict(self) | {"z": self.z}).items() if value is not None}


@dataclass(frozen=True)
class Simulation:
    """The estimates of one model on one generator. `simulation["name"]` is one of them."""

    model: str
    generator: str
    certificate: dict[str, Any] | None = field(repr=False)
    seed: int
    n: int
    level: float
    #: "n": it ran the trials asked for. "error": it met the target. "budget": it ran out before doing either.
    stopped: Literal["n", "error", "budget"]
    estimates: dict[str, Estimate]
    #: After a budget stop, about how many trials the run would have needed.
    needed: float | None = None
    #: The first few estimates as the run went on, by the trials done.
    history: dict[int, dict[str, Estimate]] = field(default_factory=dict, repr=False)

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]

    @property
    def departures(self) -> list[str]:
        """The estimates that depart from their exact answers."""
        return [name for name, estimate in self.estimates.items() if estimate.departs]

    def to_dict(self) -> dict[str, Any]:
        return document(
            {key: value for key, value in vars(self).items() if key != "history"}
            | {"estimates": {name: estimate.to_dict() for name, estimate in self.estimates.items()}}
            | {"departures": self.departures}
        )


def document(fields: dict[str, Any]) -> dict[str, Any]:
    """A result as JSON data. The seed is text, since many readers round large integers."""
    return {"format": FORMAT, "version": __version__, **fields, "seed": str(fields["seed"])}
