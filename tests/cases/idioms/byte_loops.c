/* Copies written by hand: bytes, words, and swaps through a temporary. */
#include <stddef.h>
#include <stdlib.h>
struct job { long id; int *input; };
static int a, b, c, d;
static void forward(void *to, const void *from, size_t n) {
  char *out = to;
  for (const char *in = from; n--;) *out++ = *in++;
}
static void by_words(void *to, const void *from, size_t n) {
  for (n /= sizeof(long); n--;) ((long *)to)[n] = ((const long *)from)[n];
}
static void swap(unsigned char *l, unsigned char *r, size_t n) {
  do { unsigned char t = *l; *l++ = *r; *r++ = t; } while (--n);
}
int main(void) {
  struct job one = { 1, &a }, two = { 2, &b }, three = { 3, &c }, four = { 4, &d };
  struct job *heap = malloc(sizeof *heap), words;
  forward(heap, &one, sizeof one);
  *heap->input = 1; //? *heap->input => a
  by_words(&words, &two, sizeof two);
  *words.input = 1; //? *words.input => b
  swap((void *)&three, (void *)&four, sizeof four);
  *three.input = 1; //? *three.input => d !a
}
