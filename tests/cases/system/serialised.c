/* An address crosses a pipe as a number, and inside a buffer that it was copied to. */
#include <stdint.h>
#include <string.h>
#include <unistd.h>
static int first, second;
int main(void) {
  int ends[2], *pointer = &second, *back;
  uintptr_t word = (uintptr_t)&first, got;
  char out[16] = "p", in[16];
  pipe(ends);
  write(ends[1], &word, sizeof word);
  read(ends[0], &got, sizeof got);
  ++*(int *)got; //? *(int *)got => first []
  memcpy(out + 1, &pointer, sizeof pointer);
  write(ends[1], out, sizeof out);
  read(ends[0], in, sizeof in);
  memcpy(&back, in + 1, sizeof back);
  ++*back; //? *back => second []
  return !(first && second);
}
