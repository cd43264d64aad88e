#include "board.h"
#include "console.h"

extern const struct command __start_commands[], __stop_commands[];
const char *volatile pending;
static char typed[64], nothing[1];

int main(void) {
    SERIAL->buffer = typed;
    for (;;) {
        pending = nothing;
        __asm__ volatile("wfi");
        const char *line = pending;
        for (const struct command *command = __start_commands; command < __stop_commands; command++)
            if (command->letter == *line)
                command->run(line);
    }
}
