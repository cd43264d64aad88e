/* The value that is sent with a signal is read from a signalfd. */
#include <signal.h>
#include <stdint.h>
#include <sys/signalfd.h>
#include <unistd.h>
static int sent;
int main(void) {
  sigset_t set;
  struct signalfd_siginfo got;
  sigemptyset(&set);
  sigaddset(&set, SIGUSR1);
  sigprocmask(SIG_BLOCK, &set, 0);
  sigqueue(getpid(), SIGUSR1, (union sigval){ .sival_ptr = &sent });
  read(signalfd(-1, &set, 0), &got, sizeof got);
  ++*(int *)(uintptr_t)got.ssi_ptr; //? *(int *)(uintptr_t)got.ssi_ptr => sent
  return !sent;
}
