/* C does not say which argument or operand is evaluated first. */
int a, b, *global;
static int to_a(void) { global = &a; return 0; }
static int to_b(void) { global = &b; return 0; }
static void both(int x, int y) {}
int main(void) {
  both(to_a(), to_b());
  *global = 1; //? *global => a b
  int sum = to_a() + to_b();
  *global = 1; //? *global => a b
  to_a(), to_b();
  *global = 1; //? *global => b [flow history best]
  sum && to_a();
  *global = 1; //? *global => a b
}
