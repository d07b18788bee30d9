// The part of libusb that libhackrf uses. Every serial in HACKRF_EMU_SERIAL is a unit, but they share one radio.
#include "emulator.h"

#include <pthread.h>

enum { UNITS = 8 };

struct libusb_device { char serial[33]; };
struct libusb_device_handle { struct libusb_device *device; int plugs; };

static struct libusb_device units[UNITS];
static int unit_count;
static libusb_device_handle *claimed;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t handling = PTHREAD_MUTEX_INITIALIZER; // callbacks run one at a time, and without the lock
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static bool interrupted;

// Evaluates an expression under the lock, and wakes the event thread to look at what it did.
#define LOCKED(expression) ({ \
	pthread_mutex_lock(&lock); \
	__auto_type result = (expression); \
	pthread_mutex_unlock(&lock); \
	pthread_cond_broadcast(&changed); \
	result; \
})

static bool alive(libusb_device_handle *h) {
	stream_unplug_if_due();
	return h->plugs == plugs;
}

int libusb_init(libusb_context **context) {
	const char *list = setting("SERIAL", "0000000000000000c0ffee0000000001");
	for (unit_count = 0; unit_count < UNITS && *list; list += *list == ',') {
		int n = strcspn(list, ","), kept = MIN(n, 32);
		memcpy((char *)memset(units[unit_count++].serial, '0', 32) + 32 - kept, list, kept);
		list += n;
	}
	if (state_is("transmitting") && streams[TX] == 0)
		stream_mode(TX);
	*context = (libusb_context *)units;
	return 0;
}

void libusb_exit(libusb_context *context) {}

ssize_t libusb_get_device_list(libusb_context *context, libusb_device ***list) {
	int count = LOCKED(plugged()) ? unit_count : 0;
	*list = calloc(count + 1, sizeof **list);
	for (int i = 0; i < count; i++)
		(*list)[i] = &units[i];
	return count;
}

void libusb_free_device_list(libusb_device **list, int unref) { free(list); }

int libusb_get_device_descriptor(libusb_device *device, struct libusb_device_descriptor *d) {
	*d = (struct libusb_device_descriptor){.idVendor = 0x1d50, .idProduct = 0x6089, .iSerialNumber = 4};
	d->bcdDevice = state_is("old") ? 0x0104 : 0x0106;
	return 0;
}

int libusb_open(libusb_device *device, libusb_device_handle **h) {
	if (state_is("denied") || !LOCKED(plugged()))
		return state_is("denied") ? LIBUSB_ERROR_ACCESS : LIBUSB_ERROR_NO_DEVICE;
	*h = malloc(sizeof **h);
	**h = (libusb_device_handle){device, LOCKED(plugs)};
	return 0;
}

libusb_device_handle *libusb_open_device_with_vid_pid(libusb_context *context, uint16_t vendor, uint16_t product) {
	libusb_device_handle *h;
	return product == 0x6089 && libusb_open(units, &h) == 0 ? h : NULL;
}

void libusb_close(libusb_device_handle *h) { free(h); }

int libusb_get_string_descriptor_ascii(libusb_device_handle *h, uint8_t index, unsigned char *data, int length) {
	return snprintf((char *)data, length, "%s", h->device->serial);
}

static int claim(libusb_device_handle *h) {
	if (state_is("busy") || (claimed && alive(claimed)))
		return LIBUSB_ERROR_BUSY;
	note("open %s", strcpy(serial, h->device->serial));
	claimed = h;
	return 0;
}

static int release(libusb_device_handle *h) {
	note("close");
	claimed = claimed == h ? NULL : claimed;
	return 0;
}

int libusb_claim_interface(libusb_device_handle *h, int interface) { return LOCKED(claim(h)); }
int libusb_release_interface(libusb_device_handle *h, int interface) { return LOCKED(release(h)); }

// Runs the callbacks of finished transfers.
static void deliver(void) {
	pthread_mutex_lock(&handling);
	for (struct libusb_transfer *t; (t = LOCKED(stream_finished()));)
		t->callback(t);
	pthread_mutex_unlock(&handling);
}

int libusb_control_transfer(libusb_device_handle *h, uint8_t type, uint8_t request, uint16_t value, uint16_t index,
			    unsigned char *data, uint16_t length, unsigned timeout) {
	static int hung[3];
	deliver(); // as libusb does, on the caller's thread
	if (request == 1 && LOCKED(hung[mode] != streams[mode] && fault("hang", mode, streams[mode]) && (hung[mode] = streams[mode])))
		for (note("hang");;)
			pause();
	long delay = atol(setting("REQUEST_US", "250")) * US;
	if (delay > 0)
		nanosleep(&(struct timespec){0, delay}, NULL);
	return LOCKED(alive(h) ? firmware_request(request, value, index, data, length) : LIBUSB_ERROR_NO_DEVICE);
}

int libusb_handle_events_timeout(libusb_context *context, struct timeval *timeout) {
	pthread_mutex_lock(&lock);
	int64_t until = stream_advance();
	until = MIN(until, now() + (int64_t)timeout->tv_sec * SECOND + timeout->tv_usec * US);
	if (!interrupted && !stream_any_finished())
		pthread_cond_timedwait(&changed, &lock, &(struct timespec){until / SECOND, until % SECOND});
	interrupted = false;
	pthread_mutex_unlock(&lock);
	deliver();
	return 0;
}

void libusb_interrupt_event_handler(libusb_context *context) { (void)LOCKED(interrupted = true); }

struct libusb_transfer *libusb_alloc_transfer(int packets) { return calloc(1, sizeof(struct libusb_transfer)); }

void libusb_free_transfer(struct libusb_transfer *t) {
	if (t && t->flags & LIBUSB_TRANSFER_FREE_BUFFER)
		free(t->buffer);
	free(t);
}

int libusb_submit_transfer(struct libusb_transfer *t) { return LOCKED(alive(t->dev_handle) ? stream_submit(t) : LIBUSB_ERROR_NO_DEVICE); }
int libusb_cancel_transfer(struct libusb_transfer *t) { return LOCKED(stream_cancel(t)); }

const char *libusb_strerror(int code) {
	switch (code) {
	case LIBUSB_ERROR_ACCESS: return "Access denied (insufficient permissions)";
	case LIBUSB_ERROR_NO_DEVICE: return "No such device (it may have been disconnected)";
	case LIBUSB_ERROR_BUSY: return "Resource busy";
	case LIBUSB_ERROR_PIPE: return "Pipe error";
	}
	return "Other error";
}

int libusb_get_active_config_descriptor(libusb_device *device, struct libusb_config_descriptor **config) {
	static struct libusb_config_descriptor only = {.bNumInterfaces = 1};
	*config = &only;
	return 0;
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *config) {}
int libusb_get_configuration(libusb_device_handle *h, int *config) { return *config = 1, 0; }
int libusb_set_configuration(libusb_device_handle *h, int config) { return 0; }
int libusb_kernel_driver_active(libusb_device_handle *h, int interface) { return 0; }
int libusb_detach_kernel_driver(libusb_device_handle *h, int interface) { return 0; }
libusb_device *libusb_get_device(libusb_device_handle *h) { return h->device; }
libusb_device *libusb_get_parent(libusb_device *device) { return NULL; }
uint8_t libusb_get_bus_number(libusb_device *device) { return 1; }

int libusb_bulk_transfer(libusb_device_handle *h, unsigned char endpoint, unsigned char *data, int length, int *done, unsigned timeout) {
	return LIBUSB_ERROR_NOT_SUPPORTED;
}
