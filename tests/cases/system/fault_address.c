/* A handler finds the memory that faulted in si_addr. */
#include <signal.h>
#include <sys/mman.h>
static void on_fault(int number, siginfo_t *information, void *context) {
  char *at = information->si_addr;
  mprotect(at, 4096, PROT_READ | PROT_WRITE);
  at[1] = 1; //? at[1] => @page
}
int main(void) {
  struct sigaction action = { .sa_sigaction = on_fault, .sa_flags = SA_SIGINFO };
  volatile char *page = mmap(0, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); //@page
  sigaction(SIGSEGV, &action, 0);
  page[0] = 1;
  return !page[1];
}
