/* Calls an installed TestU01.
 *
 *   testu01_driver        runs SmallCrush on the top 32 bits of SplitMix64, for timing
 *   testu01_driver FILE   runs each of its tests from the start of a file of 32-bit words, and prints one line for
 *                         each statistic: our name for it, its value, and P(X >= value)
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <TestU01.h>

static FILE *file;

static unsigned splitmix(void) {
    static uint64_t state = 1;
    uint64_t z = state += 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return (z ^ z >> 31) >> 32;
}

static unsigned from_file(void) {
    uint32_t word;
    if (fread(&word, sizeof word, 1, file) != 1) {
        fputs("the file is too short\n", stderr);
        exit(2);
    }
    return word;
}

static void report(const char *name, double value, double p) {
    printf("%s %.17g %.17g\n", name, value, p);
    rewind(file);
}

#define REPORT(name, result) report(name, (result)->sVal2[gofw_Mean], (result)->pVal2[gofw_Mean])

static void run_each(unif01_Gen *source) {
    sres_Poisson *spacings = sres_CreatePoisson();
    sknuth_Res2 *collisions = sknuth_CreateRes2();
    sres_Chi2 *cells = sres_CreateChi2();
    sknuth_Res1 *maxima = sknuth_CreateRes1();
    sstring_Res *weights = sstring_CreateRes();
    swalk_Res *walks = swalk_CreateRes();

    smarsa_BirthdaySpacings(source, spacings, 1, 5000000, 0, 1L << 30, 2, 1);
    report("birthday-spacings", spacings->sVal2, spacings->pRight);
    sknuth_Collision(source, collisions, 1, 5000000, 0, 1L << 16, 2);
    report("collisions", collisions->Pois->sVal2, collisions->Pois->pRight);
    sknuth_Gap(source, cells, 1, 200000, 22, 0, 1.0 / 256);
    REPORT("gap", cells);
    sknuth_SimpPoker(source, cells, 1, 400000, 24, 64, 64);
    REPORT("poker", cells);
    sknuth_CouponCollector(source, cells, 1, 500000, 26, 16);
    REPORT("coupon-collector", cells);
    sknuth_MaxOft(source, maxima, 1, 2000000, 0, 100000, 6);
    REPORT("maximum-of-t/cells", maxima->Chi);
    /* With one replication, this "mean" is the p-value of A^2. */
    report("maximum-of-t/anderson-darling", maxima->Bas->sVal2[gofw_AD], maxima->Bas->sVal2[gofw_Mean]);
    svaria_WeightDistrib(source, cells, 1, 200000, 27, 256, 0, 1.0 / 8);
    REPORT("weight-distribution", cells);
    smarsa_MatrixRank(source, cells, 1, 20000, 20, 10, 60, 60);
    REPORT("binary-rank/counts", cells);
    sstring_HammingIndep(source, weights, 1, 500000, 20, 10, 300, 0);
    REPORT("hamming-independence", weights->Bas);
    swalk_RandomWalk1(source, walks, 1, 1000000, 0, 30, 150, 150);
    REPORT("random-walk/H", walks->H[0]);
    REPORT("random-walk/M", walks->M[0]);
    REPORT("random-walk/J", walks->J[0]);
    REPORT("random-walk/R", walks->R[0]);
    REPORT("random-walk/C", walks->C[0]);
}

int main(int count, char **arguments) {
    swrite_Basic = FALSE;
    if (count < 2) {
        bbattery_SmallCrush(unif01_CreateExternGenBits("splitmix64", splitmix));
    } else if ((file = fopen(arguments[1], "rb"))) {
        run_each(unif01_CreateExternGenBits("file", from_file));
    } else {
        perror(arguments[1]);
        return 2;
    }
    return 0;
}
