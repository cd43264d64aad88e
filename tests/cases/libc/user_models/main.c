struct queue *queue_new(void);
void queue_push(struct queue *, void *), *queue_pop(struct queue *), queue_each(struct queue *, void (*)(void *));
static int a, b;
static void visit(void *item) {
  *(int *)item = 1; //? *(int *)item => b
}
int main(void) {
  struct queue *one = queue_new(), *two = queue_new();
  queue_push(one, &a);
  queue_push(two, &b);
  queue_each(two, visit);
  int *item = queue_pop(one);
  *item = 1; //? *item => a
}
