/* Callbacks that share one array still get only their own arguments, also once it has grown. */
#include <stdlib.h>
struct slot { int kind; void (*run)(void *); void *data; };
static struct slot fixed[4], *grown;
static int used, size, clicks, keys, ticks, tocks;
static void listen_for(int kind, void (*run)(void *), void *data) {
  fixed[used].run = run;
  fixed[used].kind = kind;
  fixed[used++].data = data;
}
static void later(void (*run)(void *), void *data) {
  grown = realloc(grown, ++size * sizeof *grown);
  struct slot *slot = &grown[size - 1];
  slot->data = data;
  slot->run = run;
}
static void on_click(void *data) { ++*(int *)data; } //? *(int *)data => clicks [best]
static void on_key(void *data) { ++*(int *)data; } //? *(int *)data => keys [best]
static void on_tick(void *data) { ++*(int *)data; } //? *(int *)data => ticks [best]
static void on_tock(void *data) { ++*(int *)data; } //? *(int *)data => tocks [best]
int main(void) {
  listen_for(1, on_click, &clicks);
  listen_for(2, on_key, &keys);
  later(on_tick, &ticks);
  later(on_tock, &tocks);
  for (int i = 0; i < used; i++) fixed[i].run(fixed[i].data);
  for (int i = 0; i < size; i++) {
    void (*run)(void *) = grown[i].run;
    void *data = grown[i].data;
    if (run) run(data);
  }
}
