"""A generator: one step, which the host compiles."""

import rngbattery

MULTIPLIER = 6364136223846793005
INCREMENT = 2 * 54 + 1  # The stream of O'Neill's demonstration program.


def start(seed):
    return ((seed + INCREMENT) * MULTIPLIER + INCREMENT) % 2**64


@rngbattery.generator(bits=32, state_words=1, seed=start)
def pcg32(state):
    """O'Neill's PCG XSH RR 64/32."""
    old = state[0]
    state[0] = old * MULTIPLIER + INCREMENT
    mixed, turn = ((old >> 18) ^ old) >> 27 & 0xFFFFFFFF, old >> 59
    return (mixed >> turn | mixed << (32 - turn)) & 0xFFFFFFFF
