/* A circular list whose head is a bare link, and a tail queue that points at `next` members. */
#include <stddef.h>
#include <stdlib.h>
#include <sys/queue.h>
struct list { struct list *next, *prev; };
struct driver { void (*probe)(void); struct list node; void (*remove)(void); };
struct request { void (*done)(void); TAILQ_ENTRY(request) link; void (*abort)(void); };
static void probe(void) {}
static void remove_it(void) {}
static void done(void) {}
static void abort_it(void) {}
static struct list drivers = { &drivers, &drivers };
static TAILQ_HEAD(requests, request) requests = TAILQ_HEAD_INITIALIZER(requests);
static void add(struct list *item, struct list *head) {
  item->next = head->next, item->prev = head;
  head->next->prev = item, head->next = item;
}
int main(void) {
  static struct driver disk = { .probe = probe, .remove = remove_it };
  add(&disk.node, &drivers);
  for (struct list *at = drivers.next; at != &drivers; at = at->next) {
    struct driver *driver = (void *)((char *)at - offsetof(struct driver, node));
    driver->probe(); //? driver->probe() => probe
  }
  struct request *request = malloc(sizeof *request), *each;
  request->done = done;
  request->abort = abort_it;
  TAILQ_INSERT_TAIL(&requests, request, link);
  TAILQ_FOREACH(each, &requests, link)
    each->done(); //? each->done() => done
  struct request *last = TAILQ_LAST(&requests, requests);
  last->abort(); //? last->abort() => abort_it
}
