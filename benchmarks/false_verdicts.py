"""Run a battery many times on good generators: count false verdicts, and check each statistic at its shipped size."""

import collections
import functools
import itertools

import click
import numpy as np
from scipy import stats

import rngbattery

GOOD = ("sfc64", "pcg64dxsm", "xoshiro256starstar", "chacha")
_LOOSE_ALPHA = 0.05
_TAIL = 1e-3


@click.command(help=__doc__)
@click.option("--runs", default=300, show_default=True)
@click.option("--first-seed", default=1, show_default=True)
@click.option("--battery", default="quick", show_default=True)
@click.option("--jobs", type=int)
def main(runs: int, first_seed: int, battery: str, jobs: int | None) -> None:
    run = functools.partial(rngbattery.run, battery=battery, jobs=jobs)
    u_values, loose, strict = collections.defaultdict(list), collections.Counter(), collections.Counter()
    for seed, name in zip(range(first_seed, first_seed + runs), itertools.cycle(GOOD)):
        # Both levels rerun the same suspects, so a run that passes at the loose one passes at the default too.
        result = run(name, seed=seed, alpha=_LOOSE_ALPHA)
        loose[result.verdict] += 1
        strict["pass" if result.verdict == "pass" else run(name, seed=seed).verdict] += 1
        # The first sample of these is always seeds 0, 1, 2…, so it would count the same data in every run.
        fixed = {row["name"] for row in result.battery["tests"] if row.get("streams") == "consecutive"}
        for outcome in result.tests:
            u_values[outcome.name] += outcome.u_values[outcome.name.partition("/")[0] in fixed :]
        accused = [f"{outcome.name} (log10 p {outcome.log10_p:.1f})" for outcome in result.failures]
        click.echo(f"{name}, seed {seed}: {dict(loose)}, {dict(strict)} {' '.join(accused)}", err=True)
    click.echo(f"With alpha {_LOOSE_ALPHA}: {dict(loose)}. With the default: {dict(strict)}.")
    samples = {name: np.array(values) for name, values in u_values.items() if values}
    uniformity = {name: stats.kstest(u, "uniform").pvalue for name, u in samples.items()}
    worst, every = min(uniformity, key=uniformity.get), np.concatenate(list(samples.values()))
    click.echo(f"{len(samples)} statistics; the least uniform is {worst}, with p = {uniformity[worst]:.2g}.")
    tails = f"{np.sum(every < _TAIL)} lie below {_TAIL} and {np.sum(every > 1 - _TAIL)} above {1 - _TAIL}"
    click.echo(f"Of {len(every):,} u-values, {tails}; {len(every) * _TAIL:.0f} are due at each end.")


if __name__ == "__main__":
    main()
