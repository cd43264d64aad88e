/* Each of libevent's callbacks gets its own argument, and a buffer keeps the pointers that are added to it. */
#include <stddef.h>
struct event { struct event *next; void (*callback)(int, short, void *); void *argument; };
struct bufferevent;
struct evbuffer;
struct event_base *event_base_new(void);
void event_set(struct event *, int, short, void (*)(int, short, void *), void *);
struct event *event_new(struct event_base *, int, short, void (*)(int, short, void *), void *);
void *event_self_cbarg(void);
int event_add(struct event *, const void *), event_base_dispatch(struct event_base *);
struct bufferevent *bufferevent_socket_new(struct event_base *, int, int);
void bufferevent_setcb(struct bufferevent *, void (*)(struct bufferevent *, void *),
                       void (*)(struct bufferevent *, void *), void (*)(struct bufferevent *, short, void *), void *);
struct evbuffer *evbuffer_new(void), *bufferevent_get_input(struct bufferevent *);
int evbuffer_add(struct evbuffer *, const void *, size_t), evbuffer_remove(struct evbuffer *, void *, size_t);
unsigned char *evbuffer_pullup(struct evbuffer *, long);

struct client { int ticks; struct event timer; } first, second, third;
struct job { int size; int *counter; };
static int early, late, done, *phase = &early;

static void on_first(int descriptor, short what, void *argument) {
  ((struct client *)argument)->ticks++; //? ((struct client *)argument)->ticks => first
  *phase = 1; //? *phase => late []
}
static void on_second(int descriptor, short what, void *argument) {
  ((struct client *)argument)->ticks++; //? ((struct client *)argument)->ticks => second
}
static void on_self(int descriptor, short what, void *argument) {
  event_add(argument, NULL); //? argument => @own []
}
static void on_read(struct bufferevent *connection, void *argument) {
  struct client *client = argument; //? connection => @connection
  unsigned char *bytes = evbuffer_pullup(bufferevent_get_input(connection), -1);
  client->ticks = *bytes; //? client->ticks => third
  //? *bytes => <external>
}
int main(void) {
  struct event_base *base = event_base_new();
  event_set(&first.timer, -1, 0, on_first, &first);
  event_add(event_new(base, -1, 0, on_second, &second), NULL);
  event_add(event_new(base, -1, 0, on_self, event_self_cbarg()), NULL); //@own
  struct bufferevent *connection = bufferevent_socket_new(base, 0, 0); //@connection
  bufferevent_setcb(connection, on_read, NULL, NULL, &third);
  phase = &late;
  event_base_dispatch(base);

  struct evbuffer *queue = evbuffer_new();
  struct job sent = { 1, &done }, got;
  evbuffer_add(queue, &sent, sizeof sent);
  evbuffer_remove(queue, &got, sizeof got);
  return *got.counter; //? *got.counter => done
}
