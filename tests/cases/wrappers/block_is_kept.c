/* A block that the allocator also keeps is the same block by both routes. */
#include <stdlib.h>
struct tracked { struct tracked *next; int *payload; };
static int a, b, c, d;
static struct tracked *all;
static void *last, *observed;
static struct tracked *linked(void) {
  struct tracked *t = malloc(sizeof *t);
  t->next = all;
  return all = t;
}
static void remember(void *p) { last = p; }
static void *remembered(size_t n) { void *p = malloc(n); remember(p); return p; }
static void observe(void *p) { observed = p; }
static void (*on_allocate)(void *) = observe;
static void *announced(size_t n) { void *p = malloc(n); on_allocate(p); return p; }
static void *twice(size_t n, unsigned long *also) { void *p = malloc(n); *also = (unsigned long)p; return p; }
int main(void) {
  linked()->payload = &a;
  *all->payload = 1; //? *all->payload => a
  int **one = remembered(sizeof *one), **two = announced(sizeof *two);
  *(int **)last = &b;
  **one = 1; //? **one => b
  *two = &c;
  **(int **)observed = 1; //? **(int **)observed => c
  unsigned long word;
  int **three = twice(sizeof *three, &word);
  *three = &d;
  **(int **)word = 1; //? **(int **)word => d
}
