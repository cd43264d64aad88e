/* The head of a list is in no element, so the struct around an element is not found from it. */
#include <stddef.h>
#define OUTER(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
struct link { struct link *next; };
struct watcher { long events[3]; struct link link; };
struct stream { int *count; long flags[8]; struct watcher watcher; };
static struct { struct link head; char scratch[512]; } loop;
static int count;
static struct stream stream = { &count };
int main(void) {
  loop.head.next = &stream.watcher.link;
  stream.watcher.link.next = &loop.head;
  for (struct link *link = loop.head.next; link != &loop.head; link = link->next) {
    struct watcher *watcher = OUTER(link, struct watcher, link);
    ++*OUTER(watcher, struct stream, watcher)->count; //? OUTER(watcher, struct stream, watcher)->count => stream
  }
}
