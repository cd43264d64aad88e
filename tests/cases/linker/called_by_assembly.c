/* Assembly calls a function that it names or is given, with its operands as arguments. */
static int a, b, c, *g = &a;
void named(int *p) {
  *p = 1; //? *p => b []
  g = &b;
}
static void given(int *p) {
  *p = 1; //? *p => c []
}
#define CLOBBERS "rax", "rcx", "rdx", "rsi", "r8", "r9", "r10", "r11", "memory"
int main(void) {
  int *first = &b, *second = &c;
  g = &a;
  __asm__ volatile("sub $128, %%rsp; call named; add $128, %%rsp" : "+D"(first) : : CLOBBERS);
  *g += 1; //? *g => b []
  __asm__ volatile("sub $128, %%rsp; call *%1; add $128, %%rsp" : "+D"(second) : "b"(given) : CLOBBERS);
  return !(b == 2 && c);
}
