/* Declarators that are hard to read, and types that are named in odd places. */
typedef int *row[2], *(*getter)(void), function(int *);
static int a, b, c;
static int *get_a(void) { return &a; }
static int *(*(*getters(void))[1])(void) { static getter all[1] = { get_a }; return &all; }
static function takes;
static int takes(int *(p)) {
  *p = 1; //? *p => b
  return 0;
}
static void bounds(int n, int *grid[static restrict 1][n], row last) {
  *grid[0][n - 1] = 1; //? *grid[0][n - 1] => c
  *last[1] = 1; //? *last[1] => c
}
int static *const volatile odd_order = &b;
int main(void) {
  int *got = (*getters())[0]();
  *got = 1; //? *got => a
  takes(odd_order);
  row grid[1] = { { 0, &c } };
  bounds(2, grid, *grid);
  __typeof__(int *) x = &a, y = &b;
  __typeof__(*grid) same = { &b };
  *y = 1; //? *y => b
  *same[0] = 1; //? *same[0] => b
  void *untyped = &(struct inline_type { long n; int *p; }){ 0, x };
  *((struct inline_type *)untyped)->p = 1; //? *((struct inline_type *)untyped)->p => a
}
