/* A slab computes its addresses as integers, and its callers cast them to structs that are allocated elsewhere too. */
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
struct slab { unsigned char *start; uintptr_t used; int lock; };
struct entry { const char *name; char key[1]; };
struct peer { const char *name; struct peer *next; struct entry *entry; };
static void *take_locked(struct slab *slab, size_t size) {
  uintptr_t address;
  if (slab->used < 64) {
    address = (uintptr_t)slab->start + (slab->used++ << 6);
    goto done;
  }
  address = 0;
done:
  return (void *)address;
}
static void *take(struct slab *slab, size_t size) {
  slab->lock = 1;
  void *piece = take_locked(slab, size);
  slab->lock = 0;
  return piece;
}
static struct zone { unsigned char *address; } zone;
static const char first[] = "a", second[] = "b";
int main(int argc, char **argv) {
  struct peer *own = malloc(sizeof *own);
  zone.address = (unsigned char *)mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  struct slab *shared = (struct slab *)zone.address;
  shared->start = (unsigned char *)shared + 64;
  struct peer *measured = take(shared, sizeof *measured);
  struct entry *longer = take_locked(shared, sizeof *longer + argc);
  measured->name = first;
  longer->name = second;
  own->next = measured;
  measured->entry = longer;
  return *own->next->name - *own->next->entry->name + 1; //? *own->next->name => first []
  //? *own->next->entry->name => second []
}
