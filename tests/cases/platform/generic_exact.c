/* Selections whose arm is certain get that arm alone. */
static int a, b;
#define PICK(x, type) _Generic(x, type: &b, default: &a)
#define NOT(x, type) _Generic(x, type: &a, default: &b)
#define IS_CONST(x) (sizeof(int) == sizeof(*(1 ? (void *)((long)(x) * 0l) : (int *)1)))
enum colour { RED };
enum shape { BOX };
struct box { int n; };
static int of_parameter(const int n) {
  return *PICK(&n, const int *); //? *PICK(&n, const int *) => b
}
int main(int argc, char **argv) {
  volatile struct box box = {0};
  int *restrict narrow = 0, *plain = 0, *p;
  const int *fixed = 0;
  enum shape shape = BOX;
  void (*take)(enum shape) = 0;
  p = PICK(&box.n, volatile int *); *p += 1; //? *p => b [flow best]
  int *p1 = NOT(&narrow, int **); *p1 += 1; //? *p1 => b
  int *p2 = PICK(narrow, int *); *p2 += 1; //? *p2 => b
  int *p3 = NOT(argc, const int); *p3 += 1; //? *p3 => b
  int *p4 = PICK(shape, unsigned); *p4 += 1; //? *p4 => b
  int *p5 = PICK(BOX, int); *p5 += 1; //? *p5 => b
  int *p6 = NOT(take, __typeof__(void (*)(enum colour))); *p6 += 1; //? *p6 => b
  int *p7 = PICK(argc ? plain : fixed, const int *); *p7 += 1; //? *p7 => b
  int *p8 = PICK(argc ? (void *)0 : plain, int *); *p8 += 1; //? *p8 => b
  int *p9 = PICK(argc ? (void *)plain : fixed, const void *); *p9 += 1; //? *p9 => b
  int *q1 = PICK((_Complex float)1 * 2.0, _Complex double); *q1 += 1; //? *q1 => b
  int *q2 = __builtin_choose_expr(IS_CONST(BOX + 3), &b, &a); *q2 += 1; //? *q2 => b
  int *q3 = __builtin_choose_expr(IS_CONST(argv[0][0]), &a, &b); *q3 += 1; //? *q3 => b
  int *q4 = __builtin_choose_expr(__builtin_types_compatible_p(enum colour, enum shape), &a, &b);
  *q4 += 1; //? *q4 => b
  int *q5 = __builtin_choose_expr((1 ? -1 : 0u) > 0, &b, &a); *q5 += 1; //? *q5 => b
  of_parameter(0);
  return a;
}
