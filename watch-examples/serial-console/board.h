/* The registers of the board's serial port, and the handlers in its vector table. */
#include <stdint.h>

struct serial {
    volatile uint32_t status, data;
    /* The port writes what it receives here, and interrupts at the end of a line. */
    char *volatile buffer;
};
#define SERIAL ((struct serial *)0x40013800)
#define LED (*(volatile uint32_t *)0x40020014)

void on_reset(void), on_serial(void);
