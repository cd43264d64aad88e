/* Structs that live in a declared array of bytes or words. */
#include <stddef.h>
struct context { int *input, *output; };
struct packet { int *owner; _Alignas(void *) char scratch[48]; };
static int in, out, owner;
static union { max_align_t align; char bytes[256]; } arena;
int main(void) {
  struct context *placed = (struct context *)(arena.bytes + 64);
  placed->output = &out;
  *((struct context *)&arena.bytes[64])->output = 1; //? *((struct context *)&arena.bytes[64])->output => out
  long words[4];
  ((struct context *)words)->input = &in;
  *(int *)words[0] = 1; //? *(int *)words[0] => in
  struct packet packet = { &owner }, clone;
  ((struct context *)packet.scratch)->output = &out;
  clone = packet;
  *((struct context *)clone.scratch)->output = 1; //? *((struct context *)clone.scratch)->output => out
  *clone.owner = 1; //? *clone.owner => owner
}
