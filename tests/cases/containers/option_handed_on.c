/* An option selects through the functions that hand it on, but not once it has been changed. */
#include <stdarg.h>
enum option { WRITE_DATA = 10001, HEADER_DATA, FUNCTIONS = 20000, WRITE, HEADER };
struct client { void (*write)(void), (*header)(void); int *write_data, *header_data; };
static void set_data(struct client *client, enum option option, void *data) {
  if (option == WRITE_DATA) client->write_data = data;
  else if (HEADER_DATA == option) client->header_data = data;
}
static void set_from(struct client *client, enum option option, va_list rest) {
  if (option < FUNCTIONS) return set_data(client, option, va_arg(rest, void *));
  switch (option) {
  case WRITE: client->write = va_arg(rest, void (*)(void)); break;
  default: client->header = va_arg(rest, void (*)(void));
  }
}
static void set(struct client *client, enum option option, ...) {
  va_list rest;
  va_start(rest, option);
  set_from(client, option, rest);
  va_end(rest);
}
static void set_next(struct client *client, int option, void *data) {
  option++;
  if (option == WRITE_DATA) client->write_data = data;
  else client->header_data = data;
}
static void set_both(struct client *client, int option, void *data) {
  switch (option) {
  case 0: client->write_data = data; /* falls through */
  case 1 ... 2: client->header_data = data; break;
  case 3: client->write = (void (*)(void))data;
  }
}
static int body, head;
static void on_body(void) {}
static void on_head(void) {}
static struct client first, second, third, fourth;
int main(void) {
  set(&first, WRITE, on_body);
  set(&first, HEADER, on_head);
  set(&first, WRITE_DATA, &body);
  set(&first, HEADER_DATA, &head);
  first.write(); //? first.write() => on_body [best]
  first.header(); //? first.header() => on_head [best]
  *first.header_data = 0; //? *first.header_data => head [best]
  set_next(&second, WRITE_DATA, &head);
  *second.header_data = 0; //? *second.header_data => head []
  set_both(&third, 0, &body);
  *third.header_data = 0; //? *third.header_data => body []
  set_both(&fourth, 2, &head);
  *fourth.header_data = 0; //? *fourth.header_data => head []
}
