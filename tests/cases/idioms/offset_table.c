/* Members reached by offsets that are data. */
#include <stddef.h>
#include <stdlib.h>
struct settings { long level; int *input, *output; };
static const struct option { const char *name; unsigned short offset; } options[] = {
  { "input", offsetof(struct settings, input) },
  { "output", offsetof(struct settings, output) },
};
struct item { int *payload; struct item *by_age; };
static int in, out, payload, elsewhere;
static void set(void *base, const struct option *option, int *value) {
  *(int **)((char *)base + option->offset) = value;
}
static void *follow(void *node, size_t link) { return *(void **)((char *)node + link); }
static void *owner(void *member, size_t offset) { return (char *)member - offset; }
int main(void) {
  struct settings local, *heap = malloc(sizeof *heap), other = { 0, &elsewhere };
  set(&local, &options[0], &in);
  set(heap, &options[1], &out);
  *local.input = 1; //? *local.input => in !elsewhere
  *heap->output = 1; //? *heap->output => out !elsewhere
  *other.input = 1; //? *other.input => elsewhere
  struct item old = { &payload }, young = { 0, &old };
  struct item *next = follow(&young, offsetof(struct item, by_age));
  *next->payload = 1; //? *next->payload => payload []
  struct item *back = owner(&old.by_age, offsetof(struct item, by_age));
  *back->payload = 1; //? *back->payload => payload []
}
