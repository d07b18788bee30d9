// An emulated HackRF One behind a stand-in for libusb. docs/hackrf-emulator.md says how to use it.
//
// It has no thread of its own. Its state is a function of the time, and catches up whenever libusb is entered, so a
// host that stalls finds what it would find on hardware. One lock, in usb.c, guards everything.
#include <libusb-1.0/libusb.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#pragma GCC visibility push(hidden)

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

// Times are nanoseconds of Unix time.
enum { US = 1000, MS = 1000 * US, SECOND = 1000 * MS };
enum mode { OFF, RX, TX };

// bench.c: the clock, the variables, the log and the faults.
int64_t now(void);
const char *setting(const char *name, const char *fallback);
bool state_is(const char *state);
bool fault(const char *what, enum mode mode, int stream);
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));

// air.c: the antenna. A stream began at first, and skip of its samples came before these.
struct stream {
	int64_t first, skip;
	double centre, rate;
};
void air_hear(struct stream s, int8_t *samples, int count);
void air_send(struct stream s, const int8_t *samples, int count);
void air_cut(struct stream s);

// stream.c: the converter, the device's ring, and the host's transfers.
struct counters {
	uint32_t converted, moved, shortfalls, longest; // all but the shortfalls in bytes
};
void stream_mode(enum mode mode);
void stream_rate(double hertz);
void stream_tune(double hertz);
struct counters stream_counters(void);
void stream_unplug_if_due(void);
int64_t stream_advance(void); // gives the time at which to call it again
int stream_submit(struct libusb_transfer *t);
int stream_cancel(struct libusb_transfer *t);
bool stream_any_finished(void);
struct libusb_transfer *stream_finished(void);
extern enum mode mode;
extern int streams[3]; // how many of each mode have begun

// firmware.c: the vendor requests.
int firmware_request(int request, int value, int index, unsigned char *data, int length);
void unplug(void);
bool plugged(void);
extern int plugs; // counts unplugs: a handle from before one is dead
extern char serial[33];

#pragma GCC visibility pop
