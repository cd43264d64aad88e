/* Each way to get a block from the library names it at the call. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
struct pair { int *x, *y; };
static int x, y;
static char path[4096], text[] = "line\n";
int main(void) {
  char *copy = strndup(text, 2); //@copy
  char *aligned = aligned_alloc(16, 16); //@aligned
  char *printed, *line = NULL;
  size_t size = 0;
  asprintf(&printed, "%s", copy); //@printed
  FILE *stream = fmemopen(text, 5, "r");
  getline(&line, &size, stream); //@line
  char *made = realpath(".", NULL); //@made
  char *given = getcwd(path, sizeof path);
  *copy = 1; //? *copy => @copy
  *aligned = 1; //? *aligned => @aligned
  *printed = 1; //? *printed => @printed
  *line = 1; //? *line => @line
  *made = 1; //? *made => @made
  *given = 1; //? *given => path []
  struct pair *small = calloc(1, sizeof *small);
  *small = (struct pair){ &x, &y };
  struct pair *large = reallocarray(small, 8, sizeof *large);
  *large->y = 1; //? *large->y => y
  int **one = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  int **two = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  *one = &x;
  *two = &y;
  **one = 1; //? **one => x
}
