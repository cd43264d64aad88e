/* An asm statement may hand its inputs to its outputs. */
static int a, b, c, d;
#define HIDE(p) ({ __typeof__(p) hidden; __asm__("" : "=r"(hidden) : "0"(p)); hidden; })
int main(void) {
  int *tied = HIDE(&a), *both = &b, *untouched = &c;
  *tied = 1; //? *tied => a []
  __asm__ volatile("" : [value] "+r"(both) : : "memory");
  *both = 1; //? *both => b []
  __asm__ volatile("" : : : "memory");
  *untouched = 1; //? *untouched => c
  register int *pinned = &d;
  __asm__("" : : "r"(pinned));
  *pinned = 1; //? *pinned => d []
}
