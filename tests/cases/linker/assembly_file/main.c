/* An assembly file has the vector table, and finds the first task through a variable that it names. */
#include <stdint.h>
struct task { uintptr_t *top; } first, *running;
void start_first(void);
static uintptr_t stack[32];
static int work, idle, busy, *state;
static void body(void *argument) {
  *(int *)argument = 1; //? *(int *)argument => work
}
void on_tick(void) { state = &busy; }
int main(int count, char **arguments) {
  if (count > 1) on_tick();
  state = &idle;
  *state = 1; //? *state => idle busy
  stack[31] = (uintptr_t)body;
  stack[30] = (uintptr_t)&work;
  first.top = &stack[30];
  running = &first;
  start_first();
}
