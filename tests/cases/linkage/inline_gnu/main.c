int quick;
extern inline __attribute__((gnu_inline)) int *lookup(void) { return &quick; }
extern inline __attribute__((gnu_inline, always_inline)) int *only_inline(int *p) { return p; }
int main(void) {
  int *(*address)(void) = lookup, *direct = lookup(), *indirect = address(), *same = only_inline(&quick);
  *direct = 1; //? *direct => real []
  *indirect = 1; //? *indirect => real []
  *same = 1; //? *same => quick
}
