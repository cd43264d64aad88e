/* Allocators behind a variable, a table set at run time, and a context that is passed along. */
#include <stdlib.h>
#include <string.h>
struct methods { void *(*allocate)(size_t); void (*release)(void *); };
struct stream { void *(*allocate)(void *, int, int); void *opaque; };
static void *(*global_hook)(size_t) = malloc;
static struct { int ready; struct methods methods; } config;
static void *plain(size_t n) { return malloc(n); }
static void *debugging(size_t n) { return memset(malloc(n), 0xaa, n); }
static void *by_default(void *opaque, int count, int size) { return calloc(count, size); }
static void install(const struct methods *methods) { memcpy(&config.methods, methods, sizeof *methods); }
static void *configured(size_t n) { return (*config.methods.allocate)(n); }
static void *from(struct stream *s, int size) { return s->allocate ? s->allocate(s->opaque, 1, size) : malloc(size); }
int main(int argc, char **argv) {
  static const struct methods normal = { plain, free }, debug = { debugging, free };
  install(argc > 1 ? &debug : &normal);
  struct stream stream = { by_default };
  int *a = global_hook(4); //@a
  int *b = configured(4); //@b
  int *c = configured(4); //@c
  int *d = from(&stream, 4); //@d
  int *e = stream.allocate(0, 1, 4); //@e
  *a = 1; //? *a => @a
  *b = 1; //? *b => @b
  *c = 1; //? *c => @c
  *d = 1; //? *d => @d
  *e = 1; //? *e => @e
}
