/* An address below 4 GiB passes as uintptr_t into a 32-bit message word. */
//! --no-type-filter
#include <stdint.h>
static int dev;
struct msg { uint32_t w; };
static void post(struct msg *m, uintptr_t v) { m->w = v; }
int main(void) {
  struct msg m; post(&m, (uintptr_t)&dev);
  int *p = (int *)(uintptr_t)m.w;
  *p = 1; //? *p => dev
}
