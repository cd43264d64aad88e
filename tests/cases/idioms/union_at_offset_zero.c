/* An offset of zero leads to a union whose first pointer is not the one that is meant. */
#include <stddef.h>
struct event { union { char code; void (*call)(void); int *data; } what; int when; };
static int a;
int main(void) {
  struct event event, *pointer = &event;
  event.what.data = &a;
  int *found = *(int **)((char *)pointer + offsetof(struct event, what.data));
  *found = 1; //? *found => a
}
