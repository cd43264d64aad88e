#include <poll.h>

#include "loop.h"

enum { CAPACITY = 8, TICK_MS = 100 };

struct reader { int fd; callback ready; void *context; };
struct timer { int period; callback expired; void *context; };

static struct reader readers[CAPACITY];
static struct timer timers[CAPACITY];
static int reader_count, timer_count;

void loop_on_input(int fd, callback ready, void *context) {
    if (reader_count < CAPACITY)
        readers[reader_count++] = (struct reader){fd, ready, context};
}

void loop_every(int ticks, callback expired, void *context) {
    if (timer_count < CAPACITY)
        timers[timer_count++] = (struct timer){ticks, expired, context};
}

void loop_run(int ticks) {
    for (int now = 1; now <= ticks; now++) {
        for (struct reader *r = readers; r < readers + reader_count; r++) {
            struct pollfd input = {r->fd, POLLIN, 0};
            if (poll(&input, 1, TICK_MS) > 0)
                r->ready(r->context);
        }
        for (struct timer *t = timers; t < timers + timer_count; t++)
            if (now % t->period == 0)
                t->expired(t->context);
    }
}
