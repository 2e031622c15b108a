/* The interface of a generator in a shared library: rngbattery run --gen ./libmine.so
 *
 * Define the five functions below; example.c, beside this file, shows how. Many streams are open at once, so keep
 * everything in `state` and nothing in globals. The host allocates it zeroed and aligned to 64 bytes, and copies it
 * byte for byte, so it must hold no pointers.
 */
#ifndef RNGBATTERY_H
#define RNGBATTERY_H

#include <stddef.h>
#include <stdint.h>

#define RNGBATTERY_ABI_VERSION 1

#if defined(_WIN32)
#define RNGBATTERY_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define RNGBATTERY_EXPORT __attribute__((visibility("default")))
#else
#define RNGBATTERY_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Return RNGBATTERY_ABI_VERSION. */
RNGBATTERY_EXPORT uint32_t rngbattery_abi_version(void);

/* The width of each value, from 1 to 64. For any other range, run with --range LO..HI. */
RNGBATTERY_EXPORT uint32_t rngbattery_bits(void);

/* The bytes of state that one stream needs, from 1 to 2^28. */
RNGBATTERY_EXPORT size_t rngbattery_state_size(void);

/* Start the stream of this seed. Return 0, or anything else for a seed that the algorithm forbids. */
RNGBATTERY_EXPORT int rngbattery_seed(void *state, uint64_t seed);

/* Write the next `count` values, one to a word, in its low bits. */
RNGBATTERY_EXPORT void rngbattery_fill(void *state, uint64_t *out, size_t count);

/* Optional: how many low bits of the seed count, if not all 64. */
RNGBATTERY_EXPORT uint32_t rngbattery_seed_bits(void);

#ifdef __cplusplus
}
#endif

#endif
