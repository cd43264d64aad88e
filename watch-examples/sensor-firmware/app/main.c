#include "driver.h"

int readings[4];

int main(void) {
    for (int i = 0; board_sensors[i]; i++)
        board_sensors[i]->start(board_bus);
    for (;;)
        for (int i = 0; board_sensors[i]; i++)
            readings[i] = board_sensors[i]->sample(board_bus);
}
