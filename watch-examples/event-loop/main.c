#include <stdio.h>

#include "loop.h"

static long lines, beats;

static void count_line(void *context) {
    char line[256];
    long *counter = context;
    if (fgets(line, sizeof line, stdin))
        ++*counter;
}

static void heartbeat(void *context) {
    long *counter = context;
    printf("beat %ld\n", ++*counter);
}

static void report(void *context) {
    const long *counter = context;
    printf("%ld lines so far\n", *counter);
}

int main(void) {
    loop_on_input(0, count_line, &lines);
    loop_every(10, heartbeat, &beats);
    loop_run(50);
    report(&lines);
    return 0;
}
