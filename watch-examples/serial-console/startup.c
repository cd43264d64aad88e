#include "board.h"

int main(void);
void on_reset(void) { main(); }

__attribute__((used, section(".vectors"))) static void (*const vectors[])(void) = {
    on_reset,
    on_serial,
};
