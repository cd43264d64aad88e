/* A pool is one although it keeps an array of its pages, and although text is formatted at its cursor. */
#include <stdio.h>
#include <stdlib.h>
static char *next, **pages;
static size_t left, count;
static void *take(size_t size) {
  if (left < size) {
    next = malloc(left = 4096);
    pages[count++] = next;
  }
  void *piece = next;
  next += size;
  left -= size;
  return piece;
}
static char *number(int value) { return take(snprintf(next, left, "%d", value) + 1); }
struct node { int *value; };
static int a, b;
int main(void) {
  pages = malloc(16 * sizeof *pages);
  struct node *first = take(sizeof *first), *second = take(sizeof *second);
  first->value = &a;
  second->value = &b;
  *first->value = *number(1); //? *first->value => a
}
