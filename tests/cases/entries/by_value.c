/* Pointers that reach an entry inside a struct or through `...`. */
#include <stdarg.h>
struct slice { char *bytes; long length; };
void slice_clear(struct slice slice) {
  *slice.bytes = 1; //? *slice.bytes => <external>
}
void set_all(int count, ...) {
  va_list list;
  va_start(list, count);
  int *target = va_arg(list, int *);
  *target = 1; //? *target => <external>
  va_end(list);
}
void set_listed(va_list list) {
  int *target = va_arg(list, int *);
  *target = 1; //? *target => <external>
}
