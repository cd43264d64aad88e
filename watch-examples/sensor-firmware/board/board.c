#include "config.h"
#include "driver.h"

#if defined(SIMULATOR)
const struct bus *const board_bus = &loopback;
#elif BOARD_REVISION >= 2
const struct bus *const board_bus = &spi;
#else
const struct bus *const board_bus = &i2c;
#endif

extern const struct sensor thermometer;

const struct sensor *const board_sensors[] = {&thermometer, 0};
