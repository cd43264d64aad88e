int *kept(void), *from_inside(void);
static int strong, late;
int *replaced(void) { return &strong; }
int *by_pragma(void) { return &strong; }
int *variable = &strong;
__attribute__((weak)) int *comes_first(void) { return &late; }
int main(void) {
  int *one = from_inside(), *two = kept(), *three = by_pragma(), *four = comes_first();
  *one = 1; //? *one => strong
  *two = 1; //? *two => fallback
  *three = 1; //? *three => strong []
  *four = 1; //? *four => early
  *variable = 1; //? *variable => strong []
}
