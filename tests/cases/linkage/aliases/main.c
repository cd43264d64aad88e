int *public_name(void), *weak_name(void), *dispatched(void);
extern int *storage_alias;
void fill(void);
int *renamed(void) __asm__("version_two");
static int *referred(void) __attribute__((weakref("version_two")));
int main(void) {
  fill();
  int *one = public_name(), *two = weak_name(), *three = renamed(), *four = referred(), *five = dispatched();
  *one = 1; //? *one => a
  *two = 1; //? *two => a
  *storage_alias = 1; //? *storage_alias => b
  *three = 1; //? *three => c
  *four = 1; //? *four => c
  *five = 1; //? *five => d
}
