/* What another thread or a signal handler writes may arrive between any two statements. */
#include <pthread.h>
#include <signal.h>
int a, b, c, *shared, *signalled, *quiet;
static void *worker(void *slot) {
  shared = &b;
  *(int **)slot = &b;
  return 0;
}
static void handler(int number) { signalled = &b; }
int main(void) {
  pthread_t thread;
  int *lent;
  pthread_create(&thread, 0, worker, &lent);
  signal(SIGINT, handler);
  shared = lent = signalled = &a;
  *shared = 1; //? *shared => a b
  *lent = 1; //? *lent => a b
  *signalled = 1; //? *signalled => a b
  quiet = &a;
  quiet = &c;
  *quiet = 1; //? *quiet => c [flow best]
}
