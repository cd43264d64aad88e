/* Integers that hold pointers travel like pointers, and tags leave members apart. */
#include <stdint.h>
#include <stdlib.h>
typedef unsigned long handle;
struct timer { void (*fire)(handle); handle data; };
struct node { uintptr_t parent_and_colour; int *key, *value; };
struct both { uintptr_t link; int number; };
static int a, key, value;
static void fire(handle data) {
  *(int *)data = 1; //? *(int *)data => a
}
static handle to_handle(void *p) { return (handle)p; }
int main(void) {
  struct timer timer = { fire, to_handle(&a) };
  timer.fire(timer.data);
  struct node root = { 0, &key, &value }, leaf = { (uintptr_t)&root | 1 };
  struct node *parent = (struct node *)(leaf.parent_and_colour & ~(uintptr_t)3);
  *parent->value = 1; //? *parent->value => value
  struct node *tagged = (struct node *)((char *)&root + 1), *untagged = (struct node *)((char *)tagged - 1);
  *untagged->key = 1; //? *untagged->key => key
  struct both left, right, middle = { (uintptr_t)&left ^ (uintptr_t)&right };
  struct both *next = (struct both *)(middle.link ^ (uintptr_t)&left);
  next->number = 1; //? next->number => right []
}
