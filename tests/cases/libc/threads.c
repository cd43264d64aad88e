/* Arguments, results, one-time initialisers, cleanup handlers and thread-specific data. */
#include <pthread.h>
#include <threads.h>
struct start { void (*body)(void); int *data; };
static void body(void) {}
static int data, other, result, early, standard, specific, cleaned, *initialised;
static pthread_key_t key;
static void destroy(void *value) {
  *(int *)value = 1; //? *(int *)value => specific
}
static void once(void) { initialised = &data; pthread_key_create(&key, destroy); }
static void clean(void *argument) {
  *(int *)argument = 1; //? *(int *)argument => cleaned
}
static void *trampoline(void *argument) {
  struct start *start = argument;
  start->body(); //? start->body() => body
  pthread_setspecific(key, &specific);
  return &result;
}
static void *leaver(void *argument) {
  *(int *)argument = 1; //? *(int *)argument => other
  pthread_cleanup_push(clean, &cleaned);
  pthread_exit(&early);
  pthread_cleanup_pop(0);
}
static int c11(void *argument) {
  *(int *)argument = 1; //? *(int *)argument => standard
  return 0;
}
int main(void) {
  static pthread_once_t flag = PTHREAD_ONCE_INIT;
  pthread_once(&flag, &once);
  *initialised = 1; //? *initialised => data
  pthread_t threads[2];
  struct start start = { body, &data };
  pthread_create(&threads[0], NULL, trampoline, &start);
  pthread_create(&threads[1], NULL, leaver, &other);
  for (int i = 0; i < 2; i++) {
    void *left;
    pthread_join(threads[i], &left);
    *(int *)left = 1; //? *(int *)left => result early
  }
  thrd_t thread;
  thrd_create(&thread, c11, &standard);
  thrd_join(thread, NULL);
}
