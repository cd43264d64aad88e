#include "driver.h"

static volatile uint8_t i2c_registers[256], spi_registers[128];
static uint8_t last_written;

static uint8_t i2c_read(uint8_t address) { return i2c_registers[address]; }
static void i2c_write(uint8_t address, uint8_t value) { i2c_registers[address] = value; }

static uint8_t spi_read(uint8_t address) { return spi_registers[address & 0x7f]; }
static void spi_write(uint8_t address, uint8_t value) { spi_registers[address & 0x7f] = value; }

static uint8_t loopback_read(uint8_t address) { return last_written ^ address; }
static void loopback_write(uint8_t address, uint8_t value) { last_written = value ^ address; }

const struct bus i2c = {.read = i2c_read, .write = i2c_write};
const struct bus spi = {.read = spi_read, .write = spi_write};
const struct bus loopback = {.read = loopback_read, .write = loopback_write};
