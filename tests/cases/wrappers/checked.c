/* Wrappers that check, retry, count and log still hand on a fresh block. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static size_t total;
static void *retrying(size_t n) {
  void *p;
  while (!(p = malloc(n))) fputs("retry\n", stderr);
  total += n;
  return p;
}
static void *with_cleanup(size_t count, size_t size) {
  char *p = 0;
  if (size && count > (size_t)-1 / size) goto fail;
  if ((p = retrying(count * size)) == NULL) goto fail;
  return memset(p, 0, count * size);
fail:
  free(p);
  return NULL;
}
static void *either(size_t n, int clear) { return clear ? calloc(1, n) : malloc(n); }
static void *checked(void *p) { if (!p) abort(); return p; }
static void *via_checker(size_t n) { return checked(malloc(n)); }
static void *recursive(size_t n) { return n ? malloc(n) : recursive(1); }
static void *traced(size_t n, const char *file) { void *p = malloc(n); if (!p) printf("%s %p", file, p); return p; }
#define NEW(T) ((T *)traced(sizeof(T), __FILE__))
int main(void) {
  int *a = retrying(4); //@a
  int *b = with_cleanup(1, 4); //@b
  int *c = with_cleanup(2, 4); //@c
  int *d = either(4, 1); //@d
  int *e = via_checker(4); //@e
  int *f = recursive(4); //@f
  int *g = NEW(int); //@g
  *a = 1; //? *a => @a
  *b = 1; //? *b => @b
  *c = 1; //? *c => @c
  *d = 1; //? *d => @d
  *e = 1; //? *e => @e
  *f = 1; //? *f => @f
  *g = 1; //? *g => @g
}
