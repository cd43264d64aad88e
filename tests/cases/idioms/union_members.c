/* Members of a union meet where they overlap, and only there. */
#include <stdint.h>
#include <stdlib.h>
static void run(void) {}
union word { int *number; void *any; uintptr_t bits; };
struct value {
  int *owner;
  union { struct { int *car, *cdr; } pair; struct { int *name, *binding; } symbol; } as;
};
static int a, b, c, d;
int main(void) {
  union word word = { &a };
  *(int *)word.any = 1; //? *(int *)word.any => a
  *(int *)word.bits = 1; //? *(int *)word.bits => a
  struct value *v = malloc(sizeof *v);
  v->owner = &b;
  v->as.pair.car = &c;
  v->as.pair.cdr = &d;
  *v->as.symbol.name = 1; //? *v->as.symbol.name => c
  *v->as.symbol.binding = 1; //? *v->as.symbol.binding => d
  *v->owner = 1; //? *v->owner => b
  union { void *object; void (*code)(void); } pun = { .object = (void *)run };
  pun.code(); //? pun.code() => run
  int *unconst = ((union { const int *in; int *out; }){ &b }).out;
  *unconst = 1; //? *unconst => b
}
