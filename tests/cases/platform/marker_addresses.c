/* A constant at which no machine has memory is a marker, and a size that is never cast is no address. */
#include <stddef.h>
struct link { struct link *next; size_t room; };
static struct link only;
int main(int count, char **words) {
  struct link *all[] = { &only, (struct link *)1, (struct link *)-1, (struct link *)~0ul,
                         (struct link *)0xdead000000000100 };
  only.room = 1 << 20;
  struct link *link = all[count - 1] + only.room % 1;
  return link->next != 0; //? link->next => only
}
