#include "driver.h"

enum { POWER = 0x10, PRESSURE = 0x11 };

static void barometer_start(const struct bus *bus) {
    bus->write(POWER, 1);
}

static int barometer_sample(const struct bus *bus) {
    return 850 + bus->read(PRESSURE);
}

const struct sensor barometer = {barometer_start, barometer_sample};
