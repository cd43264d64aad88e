/* Wrappers that fill the block with text. */
#define _GNU_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static char *xstrdup(const char *s) { return s ? strdup(s) : NULL; }
static char *copied(const char *s) { return strcpy(malloc(strlen(s) + 1), s); }
static char *prefix(const char *s, size_t n) {
  char *p = malloc(n + 1);
  memcpy(p, s, n);
  p[n] = 0;
  return p;
}
static char *formatted(const char *format, ...) {
  char *text;
  va_list list;
  va_start(list, format);
  if (vasprintf(&text, format, list) < 0) abort();
  va_end(list);
  return text;
}
int main(void) {
  char *a = xstrdup("a"); //@a
  char *b = copied(a); //@b
  char *c = prefix(b, 1); //@c
  char *d = formatted("%s", c); //@d
  *a = 1; //? *a => @a
  *b = 1; //? *b => @b
  *c = 1; //? *c => @c
  *d = 1; //? *d => @d
}
