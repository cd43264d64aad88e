/* The ways in which programs get from a member to its owner. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#define KERNEL(p, T, m) ({ const __typeof__(((T *)0)->m) *at = (p); (T *)((char *)at - offsetof(T, m)); })
#define NULL_BASED(p, T, m) ((T *)((char *)(p) - (size_t)&((T *)0)->m))
#define DIFFERENCE(p, T, m) ((T *)((char *)(p) - ((char *)&((T *)0)->m - (char *)0)))
#define INTEGER(p, T, m) ((T *)((uintptr_t)(p) - offsetof(T, m)))
#define VOID(p, T, m) ((T *)((void *)(p) - offsetof(T, m)))
#define NEGATIVE(p, T, m) ((T *)&((char *)(p))[-(ptrdiff_t)offsetof(T, m)])
struct link { struct link *next; };
struct task { int *name; struct link queue; int *stack; struct { long due; struct link link; } timer; };
static int name, stack;
static void check(struct link *queue, struct link *timer) {
  *KERNEL(queue, struct task, queue)->name = 1; //? *KERNEL(queue, struct task, queue)->name => name
  *NULL_BASED(queue, struct task, queue)->stack = 1; //? *NULL_BASED(queue, struct task, queue)->stack => stack
  *DIFFERENCE(queue, struct task, queue)->name = 1; //? *DIFFERENCE(queue, struct task, queue)->name => name
  *INTEGER(queue, struct task, queue)->stack = 1; //? *INTEGER(queue, struct task, queue)->stack => stack
  *VOID(timer, struct task, timer.link)->name = 1; //? *VOID(timer, struct task, timer.link)->name => name
  *NEGATIVE(timer, struct task, timer.link)->stack = 1; //? *NEGATIVE(timer, struct task, timer.link)->stack => stack
  char *bytes = (char *)timer;
  bytes -= offsetof(struct task, timer.link);
  *((struct task *)bytes)->stack = 1; //? *((struct task *)bytes)->stack => stack []
}
int main(void) {
  struct task local = { .name = &name, .stack = &stack }, *heap = malloc(sizeof *heap);
  heap->name = &name;
  heap->stack = &stack;
  check(&local.queue, &local.timer.link);
  check(&heap->queue, &heap->timer.link);
}
