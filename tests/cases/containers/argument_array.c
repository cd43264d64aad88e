/* A constant index selects in an array of arguments, through calls and in a thread. */
#include <pthread.h>
static int input, output, total;
static void copy(void **arguments) {
  int *from = arguments[0], *to = *(arguments + 1);
  *to = *from; //? *to => output [best]
  //? *from => input [best]
}
static void *add(void *given) {
  void **arguments = given;
  *(int *)arguments[1] += *(int *)arguments[0]; //? *(int *)arguments[1] => total [best]
  return 0;
}
int main(void) {
  void *first[] = { &input, &output }, *second[2];
  pthread_t thread;
  copy(first);
  second[0] = &output;
  second[1] = &total;
  pthread_create(&thread, 0, add, second);
  return pthread_join(thread, 0);
}
