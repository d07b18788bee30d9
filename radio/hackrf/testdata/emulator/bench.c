// What surrounds the unit: the clock, the variables that describe it, its log and its faults.
#include "emulator.h"

#include <fcntl.h>
#include <stdarg.h>

int64_t now(void) {
	struct timespec t;
	clock_gettime(CLOCK_REALTIME, &t);
	return (int64_t)t.tv_sec * SECOND + t.tv_nsec;
}

const char *setting(const char *name, const char *fallback) {
	char variable[64];
	snprintf(variable, sizeof variable, "HACKRF_EMU_%s", name);
	const char *value = getenv(variable);
	return value && *value ? value : fallback;
}

bool state_is(const char *state) { return strcmp(setting("STATE", ""), state) == 0; }

// Reports whether HACKRF_EMU_FAULTS lists, say, unplug@tx:3.
bool fault(const char *what, enum mode mode, int stream) {
	char wanted[64], list[4096];
	snprintf(wanted, sizeof wanted, ",%s@%s:%d,", what, mode == RX ? "rx" : "tx", stream);
	snprintf(list, sizeof list, ",%s,", setting("FAULTS", ""));
	return mode != OFF && strstr(list, wanted);
}

void note(const char *format, ...) {
	static int log = -1;
	const char *path = setting("LOG", NULL);
	if (path && log < 0)
		log = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
	if (log < 0)
		return;
	char line[128];
	va_list args;
	va_start(args, format);
	vsnprintf(line, sizeof line, format, args);
	va_end(args);
	int64_t t = now();
	dprintf(log, "%lld.%06lld %s\n", (long long)(t / SECOND), (long long)(t % SECOND / US), line);
}
