/* Out-parameters, structs, lists in structs and indirect calls, all through `...`. */
#include <stdarg.h>
struct pair { int *x, *y; };
struct cursor { int depth; va_list arguments; };
static int a, b, c, d, e, fixed;
static void get(int what, ...) {
  va_list list;
  va_start(list, what);
  *va_arg(list, int **) = &a;
  va_end(list);
}
static int *second(int *named, ...) {
  va_list list;
  va_start(list, named);
  struct pair pair = va_arg(list, struct pair);
  va_end(list);
  return pair.y;
}
static int *next(struct cursor *cursor) { return va_arg(cursor->arguments, int *); }
static void each(int *first, ...) {
  struct cursor cursor;
  va_start(cursor.arguments, first);
  for (int *item; (item = next(&cursor));)
    *item = 1; //? *item => d e
  va_end(cursor.arguments);
}
int main(void) {
  int *out, *y = second(&fixed, (struct pair){ &b, &c });
  get(0, &out);
  *out = 1; //? *out => a
  *y = 1; //? *y => c !fixed
  void (*indirect)(int *, ...) = each;
  indirect(&fixed, &d, &e, (int *)0);
}
