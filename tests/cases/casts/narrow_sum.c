/* An address is cut to 32 bits, and is a pointer again after a sum or a variadic call. */
//! --no-type-filter
#include <stdarg.h>
#include <stdint.h>
static int device;
static unsigned message, skip;
static void post(unsigned word) { message = word + skip; }
static int *first(int count, ...) {
  va_list words;
  va_start(words, count);
  unsigned word = va_arg(words, unsigned);
  va_end(words);
  return (int *)(uintptr_t)word;
}
int main(void) {
  post((uintptr_t)&device);
  int *summed = (int *)(uintptr_t)message, *passed = first(1, (unsigned)(uintptr_t)&device);
  *summed = 1; //? *summed => device
  *passed = 1; //? *passed => device
}
