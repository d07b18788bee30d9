/* Times VOLK on the energy of 6857 int8 IQ samples: convert to floats, then a dot product. Prints ns a window for the
 * fastest pair of implementations that this processor runs, which is what volk_profile would choose, and their names. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <volk/volk.h>

enum { VALUES = 2 * 6857, ROUNDS = 2000, TRIES = 3 };

static double cpu_ns(void) {
	struct timespec now;
	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

int main(void) {
	int8_t *samples = volk_malloc(VALUES, volk_get_alignment());
	float *floats = volk_malloc(VALUES * sizeof *floats, volk_get_alignment());
	if (!samples || !floats)
		return 1;
	long want = 0;
	for (int n = 0; n < VALUES; n++) {
		samples[n] = rand() % 15 - 7;
		want += samples[n] * samples[n];
	}

	volk_func_desc_t converts = volk_8i_s32f_convert_32f_get_func_desc();
	volk_func_desc_t dots = volk_32f_x2_dot_prod_32f_get_func_desc();
	double best = 0;
	const char *best_convert = "", *best_dot = "";
	for (size_t pair = 0; pair < converts.n_impls * dots.n_impls * TRIES; pair++) {
		const char *convert = converts.impl_names[pair % converts.n_impls];
		const char *dot = dots.impl_names[pair / converts.n_impls % dots.n_impls];
		float energy = 0;
		double start = cpu_ns(), each = 0;
		/* A pair that is far behind after a tenth of the rounds is not worth the rest. */
		for (int round = 1; round <= ROUNDS; round++) {
			volk_8i_s32f_convert_32f_manual(floats, samples, 1, VALUES, convert);
			volk_32f_x2_dot_prod_32f_manual(&energy, floats, floats, VALUES, dot);
			if (round == ROUNDS / 10 || round == ROUNDS) {
				each = (cpu_ns() - start) / round;
				if (best > 0 && each > 1.5 * best)
					break;
			}
		}
		if (energy != want) {
			fprintf(stderr, "%s and %s gave %f, not %ld\n", convert, dot, energy, want);
			return 1;
		}
		if (best == 0 || each < best)
			best = each, best_convert = convert, best_dot = dot;
	}
	printf("%.1f %s+%s\n", best, best_convert, best_dot);
	return 0;
}
