/* Functions that the library calls later, and handlers that it gives back. */
#include <signal.h>
#include <stdlib.h>
static int a, b, c, *at_signal, *at_action;
static void first(int number) { at_signal = &a; }
static void detailed(int number, siginfo_t *information, void *context) {
  at_action = &b;
  number = information->si_signo; //? information->si_signo => <external> []
}
static void leaving(int status, void *argument) {
  *(int *)argument = 1; //? *(int *)argument => c
}
static void last(void) {
  *at_signal = 1; //? *at_signal => a
}
int main(void) {
  signal(SIGUSR1, first);
  raise(SIGUSR1);
  void (*previous)(int) = signal(SIGUSR1, SIG_DFL);
  previous(0); //? previous(0) => first []
  struct sigaction action = { .sa_sigaction = detailed, .sa_flags = SA_SIGINFO }, old;
  sigaction(SIGUSR2, &action, NULL);
  raise(SIGUSR2);
  *at_action = 1; //? *at_action => b
  sigaction(SIGUSR2, NULL, &old);
  old.sa_sigaction(0, &(siginfo_t){ 0 }, NULL); //? old.sa_sigaction(0, &(siginfo_t){ 0 }, NULL) => detailed []
  atexit(last);
  on_exit(leaving, &c);
}
