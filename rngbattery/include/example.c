/* Marsaglia's xorshift64 as a shared library.
 *
 *     cc -O2 -shared -fPIC example.c -o libexample.so
 *     rngbattery run --gen ./libexample.so
 */
#include "rngbattery.h"

uint32_t rngbattery_abi_version(void) { return RNGBATTERY_ABI_VERSION; }

uint32_t rngbattery_bits(void) { return 64; }

size_t rngbattery_state_size(void) { return sizeof(uint64_t); }

int rngbattery_seed(void *state, uint64_t seed) {
    *(uint64_t *)state = seed;
    return seed == 0;
}

void rngbattery_fill(void *state, uint64_t *out, size_t count) {
    uint64_t x = *(uint64_t *)state;
    for (size_t i = 0; i < count; i++) {
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
        out[i] = x;
    }
    *(uint64_t *)state = x;
}
