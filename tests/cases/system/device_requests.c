/* A device hands back the address of a request, or the members of one. Numbers that it fills in are no pointers. */
#include <sys/ioctl.h>
struct transfer { int status; int *owner; };
struct frame { unsigned index; unsigned long memory; };
struct terminal { struct winsize size; int *cursor; };
static int client, pixels, column;
int main(void) {
  struct transfer transfer = { 0, &client }, *finished;
  ioctl(3, 1, &transfer);
  ioctl(3, 2, &finished);
  ++*finished->owner; //? finished->owner => transfer
  //? *finished->owner => client
  struct frame queued = { 0, (unsigned long)&pixels }, filled;
  ioctl(4, 1, &queued);
  ioctl(4, 2, &filled);
  ++*(int *)filled.memory; //? *(int *)filled.memory => pixels []
  struct terminal terminal = { .cursor = &column };
  ioctl(1, TIOCGWINSZ, &terminal.size);
  return *terminal.cursor; //? *terminal.cursor => column
}
