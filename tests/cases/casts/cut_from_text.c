/* A struct that has no objects of its own may be cut from text, even after that was kept as a `void *`. */
#include <stdlib.h>
struct expiry { struct expiry *next; int *deadline; };
static void *kept[2];
static int deadline;
static char *field_new(size_t length) {
  char *block = malloc(sizeof(struct expiry) + 1 + length); //@field
  block[sizeof(struct expiry)] = sizeof(struct expiry) + 1;
  return block + sizeof(struct expiry) + 1;
}
static struct expiry *expiry_of(void *field) { return (struct expiry *)((char *)field - ((char *)field)[-1]); }
int main(int count, char **words) {
  kept[count] = field_new(8);
  expiry_of(kept[count])->deadline = &deadline;
  return *expiry_of(kept[count])->deadline; //? *expiry_of(kept[count])->deadline => deadline
}
