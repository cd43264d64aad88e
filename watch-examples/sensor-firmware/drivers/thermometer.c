#include "driver.h"

enum { CONTROL = 0x01, TEMPERATURE = 0x02, CONTINUOUS = 0x80 };

static void thermometer_start(const struct bus *bus) {
    bus->write(CONTROL, CONTINUOUS);
}

static int thermometer_sample(const struct bus *bus) {
    return bus->read(TEMPERATURE) - 40;
}

const struct sensor thermometer = {thermometer_start, thermometer_sample};
