/* `syscall` may map memory, and may be any call that carries pointers. */
#define _GNU_SOURCE
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
struct note { int *counter; };
static int sent, kept;
int main(void) {
  int ends[2];
  struct note out = { &sent }, in;
  syscall(SYS_pipe2, ends, 0);
  syscall(SYS_write, ends[1], &out, sizeof out);
  read(ends[0], &in, sizeof in);
  ++*in.counter; //? *in.counter => sent []
  int **page = (int **)syscall(SYS_mmap, 0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  *page = &kept; //? *page => <external> []
  ++**page; //? **page => kept []
  return !(sent && kept);
}
