/* Another thread writes a member through a struct that starts alike. */
#include <pthread.h>
struct any { int tag; int *data; };
struct text { int kind; int *chars; long length; };
static int a, b;
static void *other(void *object) { ((struct any *)object)->data = &b; return 0; }
static int use(struct text *text) {
  pthread_t thread;
  pthread_create(&thread, 0, other, text);
  text->chars = &a;
  pthread_join(thread, 0);
  return *text->chars; //? *text->chars => a b
}
int main(void) { static struct text text; return use(&text); }
