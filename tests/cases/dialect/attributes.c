/* Attributes wherever gcc takes them, and the ones that change meaning. */
typedef union { int *number; long *wide; } __attribute__((transparent_union)) either;
typedef int *__attribute__((may_alias, aligned(8))) loose;
struct __attribute__((aligned(16))) box { __extension__ int *p __attribute__((unused)); } __attribute__((unused));
enum __attribute__((packed)) kind { OLD __attribute__((deprecated)), NEW };
typedef long lanes __attribute__((vector_size(16)));
static int a, b, c, *early;
__attribute__((noinline)) static int *__attribute__((nonnull)) same(int *__restrict p __attribute__((unused))) {
  return p;
}
static void take(either e) {
  *e.number = 1; //? *e.number => b
}
__attribute__((constructor)) static void before_main(void) { early = &c; }
int main(void) {
  [[maybe_unused]] struct box box = { same(&a) };
  loose p = __extension__ box.p;
  *p = 1; //? *p => a
  take(&b);
  *early = 1; //? *early => c
  lanes pair = { 0, (long)&b }, copy = pair;
  *(int *)copy[1] = 1; //? *(int *)copy[1] => b
  either cast = (either)&c;
  *cast.number = 1; //? *cast.number => c
done: __attribute__((unused));
}
