/* A bytecode is written as words and read as function pointers. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
static void first(void) {}
static unsigned char *code, *next;
static void *reserve(size_t size) { return memset(next = code + size, 0, size); }
int main(void) {
  code = malloc(64);
  uintptr_t *word = reserve(sizeof *word);
  *word = (uintptr_t)first;
  void (*run)(void) = *(void (**)(void))next;
  run(); //? run() => first
}
