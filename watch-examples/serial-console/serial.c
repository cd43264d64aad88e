#include "board.h"
#include "console.h"

void on_serial(void) { pending = SERIAL->buffer; }

static void echo(const char *line) {
    while (*line) SERIAL->data = *line++;
}
COMMAND('e', echo);
