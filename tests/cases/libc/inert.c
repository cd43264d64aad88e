/* Passing a pointer to a function that only reads or writes bytes changes no answer. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct account { pthread_mutex_t lock; char name[16]; void (*notify)(void); int *balance; };
static void notify_one(void) {}
static void notify_two(void) {}
static int one_balance, two_balance;
int main(void) {
  struct account *one = malloc(sizeof *one), two;
  memset(one, 0, sizeof *one);
  two = (struct account){ PTHREAD_MUTEX_INITIALIZER, "two", notify_two, &two_balance };
  one->notify = notify_one;
  one->balance = &one_balance;
  pthread_mutex_lock(&one->lock);
  strcpy(one->name, two.name);
  snprintf(two.name, sizeof two.name, "%p", (void *)one);
  if (!memcmp(one, &two, sizeof two)) fwrite(one, sizeof *one, 1, stdout);
  one->notify(); //? one->notify() => notify_one
  *two.balance = 1; //? *two.balance => two_balance
  free(one);
}
