/* A copy of a string shares a container with structs, and is not taken for one. */
#include <stdlib.h>
#include <string.h>
struct job { int *input; };
static void *slots[2];
static char *copy_text(const char *text) {
  char *copy = malloc(strlen(text) + 1);
  return strcpy(copy, text);
}
static char *tagged_block(const char *tag, size_t size) { return malloc(size); }
int main(int argc, char **argv) {
  slots[0] = copy_text("name"); //@text
  slots[1] = tagged_block("job", 64); //@job
  struct job *job = slots[1];
  job->input = 0; //? job->input => @job
  char *reused = strdup("sixteen letters.");
  *(int **)reused = &argc;
  **(int **)reused = 0; //? **(int **)reused => argc
  return *(char *)slots[0]; //? *(char *)slots[0] => @text []
}
