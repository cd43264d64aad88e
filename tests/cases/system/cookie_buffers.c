/* The functions of fopencookie may be given the program's own buffers. */
#define _GNU_SOURCE
#include <stdio.h>
static char message[] = "hello", space[64];
static int seen;
static ssize_t put(void *cookie, const char *bytes, size_t size) {
  seen += (bytes == message) + (bytes == space);
  *(char *)cookie = *bytes; //? *bytes => message space <external>
  return size;
}
int main(void) {
  char last;
  FILE *direct = fopencookie(&last, "w", (cookie_io_functions_t){ .write = put });
  FILE *buffered = fopencookie(&last, "w", (cookie_io_functions_t){ .write = put });
  setvbuf(direct, NULL, _IONBF, 0);
  setvbuf(buffered, space, _IOFBF, sizeof space);
  fwrite(message, 1, 5, direct);
  fputc('x', buffered);
  fclose(buffered);
  return seen != 2;
}
