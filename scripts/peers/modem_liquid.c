/* Times liquid-dsp's OFDM frame receiver on QPSK frames of 256 bytes, from int8 samples to checked payloads, at 20 dB.
 * The argument is "uncoded" or "coded". Prints the payload's Mbit for each CPU second of the fastest round. */
#include <complex.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <liquid/liquid.h>

enum { CARRIERS = 64, PREFIX = 16, TAPER = 4, SYMBOL = CARRIERS + PREFIX };
enum { PAYLOAD = 256, FRAMES = 16, ROUNDS = 100, MOST = FRAMES * 200 * SYMBOL };

static unsigned char payload[PAYLOAD];
static int8_t samples[2 * MOST];
static float complex floats[MOST];

static double cpu_seconds(void) {
	struct timespec now;
	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static int count(unsigned char *header, int header_ok, unsigned char *got, unsigned size, int ok, framesyncstats_s stats,
		 void *arrived) {
	(void)header, (void)stats;
	*(int *)arrived += header_ok && ok && size == PAYLOAD && memcmp(got, payload, PAYLOAD) == 0;
	return 0;
}

static int8_t quantise(float v) { return fmaxf(-128, fminf(127, roundf(32 * (v + 0.0707f * randnf())))); }

int main(int argc, char **argv) {
	int coded = argc == 2 && strcmp(argv[1], "coded") == 0;
	if (argc != 2 || (!coded && strcmp(argv[1], "uncoded") != 0)) {
		fprintf(stderr, "usage: %s uncoded|coded\n", argv[0]);
		return 2;
	}
	ofdmflexframegenprops_s props = {
		.check = LIQUID_CRC_32,
		.fec0 = coded ? LIQUID_FEC_SECDED7264 : LIQUID_FEC_NONE,
		.fec1 = coded ? LIQUID_FEC_HAMMING84 : LIQUID_FEC_NONE,
		.mod_scheme = LIQUID_MODEM_QPSK,
	};
	ofdmflexframegen sender = ofdmflexframegen_create(CARRIERS, PREFIX, TAPER, NULL, &props);
	unsigned char header[8] = {0};
	for (int i = 0; i < PAYLOAD; i++)
		payload[i] = rand();
	int n = 0;
	for (int frame = 0; frame < FRAMES; frame++) {
		ofdmflexframegen_assemble(sender, header, payload, PAYLOAD);
		for (int last = 0; !last && n < MOST; n += SYMBOL)
			last = ofdmflexframegen_write(sender, floats + n, SYMBOL);
	}
	for (int i = 0; i < n; i++) {
		float complex v = floats[i] * cexpf(I * 0.002f * i);
		samples[2 * i] = quantise(crealf(v));
		samples[2 * i + 1] = quantise(cimagf(v));
	}

	int arrived;
	ofdmflexframesync receiver = ofdmflexframesync_create(CARRIERS, PREFIX, TAPER, NULL, count, &arrived);
	ofdmflexframesync_decode_payload_soft(receiver, coded);
	double best = INFINITY;
	for (int round = 0; round < ROUNDS; round++) {
		arrived = 0;
		ofdmflexframesync_reset(receiver);
		double start = cpu_seconds();
		for (int i = 0; i < n; i++)
			floats[i] = CMPLXF(samples[2 * i] / 32.0f, samples[2 * i + 1] / 32.0f);
		ofdmflexframesync_execute(receiver, floats, n);
		best = fmin(best, cpu_seconds() - start);
		if (arrived != FRAMES) {
			fprintf(stderr, "liquid-dsp received %d frames of %d\n", arrived, FRAMES);
			return 1;
		}
	}
	printf("%.2f\n", 8.0 * PAYLOAD * FRAMES / best / 1e6);
	return 0;
}
