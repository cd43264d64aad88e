#ifndef LOOP_H
#define LOOP_H

typedef void (*callback)(void *context);

void loop_on_input(int fd, callback ready, void *context);
void loop_every(int ticks, callback expired, void *context);
void loop_run(int ticks);

#endif
