/* A callback is called although it takes the library's structs, for which the model says `void *`. */
#define _GNU_SOURCE
#include <dirent.h>
#include <ftw.h>
#include <link.h>
#include <signal.h>
static int sizes, libraries;
static int visit(const char *path, const struct stat *status, int kind, struct FTW *position) {
  return sizes += status->st_size; //? status->st_size => <external>
}
static int keep(const struct dirent *entry) {
  return entry->d_type; //? entry->d_type => <external>
}
static int count(struct dl_phdr_info *library, size_t size, void *total) {
  return ++*(int *)total; //? *(int *)total => libraries
}
static void on_signal(int number, siginfo_t *information, void *context) {
  sizes = information->si_code; //? information->si_code => <external>
}
int main(void) {
  struct dirent **entries;
  struct sigaction action = { .sa_sigaction = on_signal, .sa_flags = SA_SIGINFO };
  sigaction(SIGUSR1, &action, 0);
  nftw(".", visit, 4, 0);
  scandir(".", &entries, keep, 0);
  return dl_iterate_phdr(count, &libraries);
}
