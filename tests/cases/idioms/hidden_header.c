/* A header sits before the address that the user is given. */
#include <stddef.h>
#include <stdlib.h>
struct header { void (*destroy)(void); long references; };
struct text { void (*release)(void); size_t length; char chars[]; };
struct widget { int width; void (*draw)(void); };
static void destroy(void) {}
static void draw(void) {}
static void release(void) {}
static void *counted(size_t size) {
  struct header *header = malloc(sizeof *header + size);
  header->destroy = destroy;
  return header + 1;
}
static char *new_text(void) {
  struct text *text = malloc(sizeof *text + 8);
  text->release = release;
  return text->chars;
}
static int kept;
int main(void) {
  struct widget *w = counted(sizeof *w);
  w->draw = draw;
  w->draw(); //? w->draw() => draw
  ((struct header *)w - 1)->destroy(); //? ((struct header *)w - 1)->destroy() => destroy
  ((struct header *)w)[-1].destroy(); //? ((struct header *)w)[-1].destroy() => destroy
  ((struct header *)((char *)w - sizeof(struct header)))->destroy(); //? ((struct header *)((char *)w - sizeof(struct header)))->destroy() => destroy
  char *chars = new_text();
  ((struct text *)(chars - offsetof(struct text, chars)))->release(); //? ((struct text *)(chars - offsetof(struct text, chars)))->release() => release
  char *block = malloc(128);
  void **aligned = (void **)(((size_t)block + 64) & ~(size_t)31);
  aligned[-1] = &kept;
  *(int *)aligned[-1] = 1; //? *(int *)aligned[-1] => kept
}
