/* Flags that change layouts. */
static int a, b;
struct inner { int *x; };
struct outer { struct inner; int *r; };
enum small { ONE };
struct packed { char tag; int number; };
int main(void) {
  struct outer d = {&b, &a};
  *d.x += 1; //? *d.x => b
  int *p = __builtin_choose_expr(sizeof(enum small) == 1 && sizeof(struct packed) == 6, &b, &a);
  *p += 1; //? *p => b
  return a;
}
