/* Blocks as values, with their own names, jumps and struct results. */
struct pair { int *x, *y; };
#define SWAP(l, r) ({ __auto_type t = (l); (l) = (r); (r) = t; })
#define FIRST_SET(list) ({ __label__ found; int **at = (list); for (;; at++) if (*at) goto found; found: *at; })
static int a, b, c, d;
int main(void) {
  int *t = &a, *nested = ({ int *t = ({ int *t = &b; t; }); t; });
  *t = 1; //? *t => a
  *nested = 1; //? *nested => b
  *({ struct pair p = { &a, &c }; p; }).y = 1; //? *({ struct pair p = { &a, &c }; p; }).y => c
  int *some[] = { 0, &d }, *more[] = { &c }, *one = FIRST_SET(some), *two = FIRST_SET(more);
  *one = 1; //? *one => d
  *two = 1; //? *two => c
  int *empty = 0, *full = &b;
  SWAP(empty, full);
  *empty = 1; //? *empty => b
  int *fallback = full ?: &b;
  *fallback = 1; //? *fallback => b
}
