/* The types of C23's constants, worked out from the standard. */
static int a, b;
enum small : unsigned char { ONE };
constexpr int FIRST = 1;
int main(void) {
  constexpr long second = {FIRST + 1};
  const volatile int fixed = 0;
  typeof_unqual(fixed) loose = 0;
  int *p = _Generic(nullptr, void *: &a, typeof(nullptr): &b); *p += 1; //? *p => b
  int *q = _Generic(true, int: &a, bool: &b); *q += 1; //? *q => b
  int *r = _Generic(ONE, int: &a, enum small: &b); *r += 1; //? *r => b
  int *s = _Generic(&loose, int *: &b, default: &a); *s += 1; //? *s => b
  int *t = _Generic(fixed ? nullptr : &a, int *: &b, default: &a); *t += 1; //? *t => b
  struct { int *some[second], *last; } v = {&a, &a, &b};
  *v.last += 1; //? *v.last => b
  return a;
}
