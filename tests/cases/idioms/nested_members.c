/* Members of members stay apart, by name and through a pointer to the middle. */
struct ends { int *head, *tail; };
struct queue { char tag; struct ends ready; short count; struct ends waiting; };
struct scheduler { int *idle; struct queue levels; };
static int a, b, c, d, e;
static void append(struct ends *ends, int *item) { ends->tail = item; }
int main(void) {
  struct scheduler s, *p = &s;
  s.idle = &a;
  p->levels.ready.head = &b;
  (*p).levels.waiting.head = &c;
  append(&p->levels.waiting, &d);
  int **slot = &(&s.levels)->ready.tail;
  *slot = &e;
  *p->idle = 1; //? *p->idle => a
  *s.levels.ready.head = 1; //? *s.levels.ready.head => b
  *p[0].levels.waiting.head = 1; //? *p[0].levels.waiting.head => c
  *s.levels.waiting.tail = 1; //? *s.levels.waiting.tail => d
  *p->levels.ready.tail = 1; //? *p->levels.ready.tail => e
}
