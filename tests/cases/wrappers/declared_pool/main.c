#include <stddef.h>
struct arena { char *next; };
struct job { int *input; };
static void *arena_take(struct arena *arena, size_t size) {
  char *block = arena->next;
  arena->next += size; //? arena->next => pool
  return block;
}
static void *new_job(struct arena *arena) { return arena_take(arena, sizeof(struct job)); }
static _Alignas(void *) char chunk[256];
static int a, b, c;
int main(void) {
  struct arena pool = { chunk };
  struct job *one = arena_take(&pool, sizeof *one); //@one
  struct job *two = new_job(&pool), *three = new_job(&pool);
  one->input = &a; //? one->input => @one
  two->input = &b;
  three->input = &c;
  *one->input = 1; //? *one->input => a
  *two->input = 1; //? *two->input => b
}
