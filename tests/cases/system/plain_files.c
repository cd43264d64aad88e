/* A program that has no way to send to itself reads back no pointer. */
#include <unistd.h>
struct record { int *value; };
static int saved, own;
int main(void) {
  struct record out = { &saved }, in = { &own };
  write(1, &out, sizeof out);
  read(0, &in, 0);
  return *in.value; //? *in.value => own
}
