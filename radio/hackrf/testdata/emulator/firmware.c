// The vendor requests of firmware 2022.09.1.
#include "emulator.h"

enum {
	MODE = 1, RATE = 6, FILTER = 7, BOARD = 14, VERSION = 15, FREQUENCY = 16, AMP = 17, SERIAL = 18, LNA = 19, VGA = 20,
	TX_GAIN = 21, ANTENNA = 23, OPERA_CAKE = 27, TRIGGER = 29, RESET = 30, CLOCK_OUT = 32, COUNTERS = 41,
	UNDERRUN_LIMIT = 42, OVERRUN_LIMIT = 43, CLOCK_IN = 44, REVISION = 45, PLATFORM = 46,
};

int plugs;
char serial[33];
static int64_t back;
static bool amp;

bool plugged(void) { return !state_is("absent") && now() >= back; }

// The unit loses its power, and comes back with nothing set.
void unplug(void) {
	note("unplugged");
	stream_mode(OFF);
	stream_tune(0);
	stream_rate(10e6);
	amp = false, plugs++;
	back = now() + atoll(setting("AWAY_MS", "500")) * MS;
}

static int answer(unsigned char *data, int length, const void *with, int size) {
	memcpy(data, with, MIN(length, size));
	return MIN(length, size);
}

int firmware_request(int request, int value, int index, unsigned char *data, int length) {
	uint32_t words[10] = {0};
	if (request == RATE || request == FREQUENCY)
		memcpy(words, data, 8);
	switch (request) {
	case MODE:
		if (value > TX)
			return LIBUSB_ERROR_PIPE;
		amp = amp && mode == OFF; // the end of a stream turns it off
		stream_mode(value);
		if (amp && mode != OFF)
			note("amplified");
		return 0;
	case RATE:
		note("rate %.0f", (double)words[0] / words[1]);
		stream_rate((double)words[0] / words[1]);
		return length;
	case FREQUENCY:
		note("frequency %.0f", words[0] * 1e6 + words[1]);
		stream_tune(words[0] * 1e6 + words[1]);
		return length;
	case FILTER:
		note("filter %d", index << 16 | value);
		return 0;
	case AMP:
		note("amp %d", amp = value);
		return 0;
	case ANTENNA:
		note("antenna %d", value);
		return 0;
	case LNA: case VGA: case TX_GAIN:
		note("%s %d", request == LNA ? "lna" : request == VGA ? "vga" : "txvga", index);
		return answer(data, length, "\1", 1);
	case RESET:
		note("reset");
		unplug();
		return 0;
	case COUNTERS: {
		struct counters c = stream_counters();
		memcpy(&words[2], &c, sizeof c);
		return answer(data, length, words, 40);
	}
	case SERIAL:
		sscanf(serial, "%8x%8x%8x%8x", &words[2], &words[3], &words[4], &words[5]);
		return answer(data, length, words, 24);
	case VERSION:
		return answer(data, length, state_is("old") ? "2021.03.1" : "2022.09.1", 9);
	case BOARD:
		return answer(data, length, "\2", 1);
	case REVISION: case CLOCK_IN:
		return answer(data, length, "\0", 1);
	case PLATFORM:
		return answer(data, length, "\0\0\0\2", 4);
	case OPERA_CAKE:
		return answer(data, length, memset(words, 0xff, 8), 8);
	case TRIGGER: case CLOCK_OUT: case UNDERRUN_LIMIT: case OVERRUN_LIMIT:
		return 0;
	}
	return LIBUSB_ERROR_PIPE;
}
