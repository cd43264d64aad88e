/* Tasks start from frames that assembly reaches through the current task. */
#include <stdint.h>
#include <stdlib.h>
struct task { uintptr_t *top; struct task *next; };
struct motor { int *speed; };
struct task *volatile current;
void switch_task(void);
static int speed, idle, busy, *state;
static struct motor motor = { &speed };
static void drive(void *argument) {
  struct motor *own = argument;
  *own->speed = 1; //? own->speed => motor []
  //? *own->speed => speed []
  state = &busy;
}
static void create(void (*body)(void *), void *argument) {
  struct task *task = malloc(sizeof *task);
  uintptr_t *top = (uintptr_t *)malloc(1024) + 100;
  *--top = (uintptr_t)body | 1;
  *--top = (uintptr_t)argument;
  *task = (struct task){ top, current };
  current = task;
}
int main(void) {
  create(drive, &motor);
  state = &idle;
  switch_task();
  return *state; //? *state => idle busy
}
