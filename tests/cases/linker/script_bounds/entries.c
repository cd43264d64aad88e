#include "tables.h"
static void probe_disk(int *bus) {
  ++*bus; //? *bus => bus []
}
static void probe_net(int *bus) {}
static int start_clock(void) { return 0; }
static int verbose, unrelated;
static struct driver disk IN(".drivers.1") = { probe_disk };
struct driver net __attribute__((section(".drivers.2"))) = { probe_net };
static int (*clock_step)(void) IN(".steps") = start_clock;
static struct option verbose_option IN(".options") = { 'v', &verbose };
/* A section that is only a place for variables is no table. */
int *cache __attribute__((section(".fast"))) = &unrelated;
int use_cache(void) {
  int **slot = &cache;
  return **slot; //? *slot => cache
}
