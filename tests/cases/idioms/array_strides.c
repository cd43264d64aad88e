/* An array of structs walked in bytes, as generic containers do. */
#include <stdlib.h>
#include <string.h>
struct vector { char *data; size_t item_size, count; };
struct job { long id; int *input; };
static int input, unrelated;
static void *at(struct vector *v, size_t i) { return v->data + i * v->item_size; }
static void push(struct vector *v, const void *item) {
  v->data = realloc(v->data, (v->count + 1) * v->item_size);
  memcpy(at(v, v->count++), item, v->item_size);
}
int main(void) {
  struct vector jobs = { .item_size = sizeof(struct job) };
  struct job job = { 1, &input }, fixed[3] = { [2] = { 2, &unrelated } };
  push(&jobs, &job);
  push(&jobs, &job);
  struct job *second = at(&jobs, 1);
  *second->input = 1; //? *second->input => input !unrelated
  struct job *third = (struct job *)((char *)fixed + 2 * sizeof *fixed);
  *third->input = 1; //? *third->input => unrelated
  int **column = (int **)((char *)&fixed[0].input + jobs.count * jobs.item_size);
  **column = 1; //? **column => unrelated
}
