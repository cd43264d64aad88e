/* _Generic and its GNU kin pick one operand by type. */
struct left { int *p; };
typedef struct { int *p; } right;
enum colour { RED };
static int a, b, c, no;
static void for_text(void) {}
static void for_pointer(void) {}
#define PICK(x) _Generic((x), struct left: &a, right: &b, default: &c)
int main(void) {
  struct left l = { 0 };
  const right r = { 0 };
  char text[2], byte = 0;
  int *one = PICK(l), *two = PICK(r), *three = PICK(&l);
  *one = 1; //? *one => a
  *two = 1; //? *two => b
  *three = 1; //? *three => c
  void (*decayed)(void) = _Generic(text, char *: for_text, const char *: for_pointer, void *: for_pointer);
  decayed(); //? decayed() => for_text
  int *promoted = _Generic(byte + byte, char: &no, int: &a), *plain = _Generic(byte, signed char: &no, char: &b);
  *promoted = 1; //? *promoted => a
  *plain = 1; //? *plain => b
  int *converted = _Generic(1u + 1L, unsigned: &no, long: &a), *constant = _Generic(RED, int: &c, default: &no);
  *converted = 1; //? *converted => a
  *constant = 1; //? *constant => c
  int *chosen = __builtin_choose_expr(__builtin_types_compatible_p(__typeof__(r), right), &b, &no);
  *chosen = 1; //? *chosen => b
}
