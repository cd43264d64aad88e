#ifndef DRIVER_H
#define DRIVER_H

#include <stdint.h>

struct bus {
    uint8_t (*read)(uint8_t address);
    void (*write)(uint8_t address, uint8_t value);
};

struct sensor {
    void (*start)(const struct bus *bus);
    int (*sample)(const struct bus *bus);
};

extern const struct bus i2c, spi, loopback;
extern const struct bus *const board_bus;
/* Ends with a null pointer. */
extern const struct sensor *const board_sensors[];

#endif
