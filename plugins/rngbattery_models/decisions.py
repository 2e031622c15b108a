"""Who wins, who makes the cut, and who gets in."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from rngbattery import InputError
from rngbattery.simulation import Model, Shares, Trials, check_range, weighted
from rngbattery_models._sizing import sized

_TALENT_MEAN, _TALENT_SD = 100, 15


def tournament(ratings: Sequence[float] = (2000, 1650, 1800, 1750, 1900, 1700, 1850, 1600)) -> Model:
    """Find each player's chance of winning a knockout bracket, from Elo ratings.

    ratings: in bracket order, so 1 meets 2, and the winner meets that of 3 and 4
    """
    count = len(ratings)
    if count not in [2**rounds for rounds in range(1, 9)]:
        raise InputError(f"ratings must list 2, 4, 8, ... or 256 players, not {count}")
    check_range(-10_000, 10_000, ratings=ratings)
    beats = 1 / (1 + 10 ** (-np.subtract.outer(ratings, ratings) / 400))
    players = np.arange(count)

    def trials(rng: Generator, size: int) -> Trials:
        left = np.tile(players, (size, 1))
        while left.shape[1] > 1:
            a, b = left[:, ::2], left[:, 1::2]
            left = np.where(rng.random(a.shape) < beats[a, b], a, b)
        return {"wins": Shares(left[:, 0], range(1, count + 1))}

    through = np.ones(count)
    for stage in range(count.bit_length() - 1):
        through *= (beats * ((players[:, None] ^ players) >> stage == 1)) @ through
    return Model(trials, {f"wins[{player + 1}]": through[player] for player in players}, **sized(2 * count))


def poll_cutoff(
    support: Sequence[float] = (0.23, 0.14, 0.11, 0.07, 0.06, 0.055, 0.05, 0.045, 0.04, 0.03, 0.028, 0.02),
    top: int = 10,
    polls: int = 5,
    respondents: int = 500,
) -> Model:
    """Find each candidate's chance of making the top places in an average of polls.

    support: each candidate's true share; the rest are undecided
    top: the places; ties are broken by lot
    polls, respondents: so many polls of so many people are averaged
    """
    check_range(0, 1, support=support)
    check_range(1, len(support), top=top)
    check_range(1, 10**8, polls=polls, respondents=respondents)
    if sum(support) > 1 + 1e-12:
        raise InputError(f"support must be shares that sum to at most 1, not {sum(support):g}")

    def trials(rng: Generator, size: int) -> Trials:
        votes = rng.multinomial(polls * respondents, [*support, 0], size)[:, :-1]
        places = np.lexsort((rng.random(votes.shape), -votes)).argsort(axis=1)
        return {f"qualifies[{index + 1}]": place < top for index, place in enumerate(places.T)}

    return Model(trials, **sized(10 * len(support)))


def room_draw(students: int = 200, singles: int = 40, want: float = 0.6, number: int | None = None) -> Model:
    """Find the chance of getting a single room, when students choose in the order of a lottery.

    students, singles: how many there are
    want: the chance that another student takes a single if one is left
    number: your place in the order; by default it is yet to be drawn
    """
    check_range(1, 10**6, students=students)
    check_range(1, students, singles=singles, number=1 if number is None else number)
    check_range(0, 1, want=want)
    ahead = np.arange(students) if number is None else np.array([number - 1])

    def trials(rng: Generator, size: int) -> Trials:
        return {"probability": rng.binomial(rng.choice(ahead, size), want) < singles}

    exact = special.bdtr(np.minimum(singles - 1, ahead), ahead, want).mean()
    return Model(trials, {"probability": exact}, **sized(10))


def admissions(noise: float = 15.0, retake: float = 0.01, cutoff: float = 115.0) -> Model:
    """Find how often talented applicants are refused, when a few sit the exam twice and keep the best.

    noise: the standard deviation that the grade and each exam add to talent, which is N(100, 15)
    retake: the share who sit the exam twice
    cutoff: admit at this predicted talent, by a regression for each group or one pooled over both
    """
    check_range(0.01, 1000, noise=noise)
    check_range(0, 1, retake=retake)
    check_range(50, 150, cutoff=cutoff)

    def predicted(grade: Any, exam: Any, retaking: float) -> Any:
        """The population's least-squares line, where this share retake. A second try adds noise/√π on average."""
        lift = retaking * noise / math.sqrt(math.pi)
        exam_variance = noise**2 - lift**2
        evidence = (grade - _TALENT_MEAN) / noise**2 + (exam - lift - _TALENT_MEAN) / exam_variance
        return _TALENT_MEAN + evidence / (1 / _TALENT_SD**2 + 1 / noise**2 + 1 / exam_variance)

    def trials(rng: Generator, size: int) -> Trials:
        talent = rng.normal(_TALENT_MEAN, _TALENT_SD, size)
        grade, first, second = talent + rng.normal(0, noise, (3, size))
        best = np.maximum(first, second)
        predictions = {
            "separate_retakers": predicted(grade, best, 1),
            "separate_others": predicted(grade, first, 0),
            "pooled_retakers": predicted(grade, best, retake),
            "pooled_others": predicted(grade, first, retake),
        }
        return {name: weighted(prediction < cutoff, talent >= cutoff) for name, prediction in predictions.items()}

    return Model(trials, **sized(20))


MODELS = (tournament, poll_cutoff, room_draw, admissions)
