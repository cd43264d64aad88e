/* A callback gets another's argument wherever the two are stored or loaded apart. */
struct job { void (*run)(void *); void *data; void (*done)(void *); };
static int a, b, c, d, e, f;
static void replaced(void *data) { ++*(int *)data; } //? *(int *)data => b []
static void crossed(void *data) { ++*(int *)data; } //? *(int *)data => d []
static void overtaken(void *data) { ++*(int *)data; } //? *(int *)data => e []
static void kept(void *data) { ++*(int *)data; } //? *(int *)data => f []
static void other(void *data) {}
static void set(struct job *job, void (*run)(void *), void *data) { job->run = run; job->data = data; }
static void on_done(struct job *job, void (*done)(void *), void *data) { job->done = done; job->data = data; }
static void start(struct job *job) { job->run(job->data); }
static struct job one, two[2], three, four;
int main(int argc, char **argv) {
  set(&one, replaced, &a);
  one.data = &b;
  start(&one);
  set(&two[argc - 1], crossed, &c);
  set(&two[argc], other, &d);
  two[argc - 1].run(two[argc].data);
  set(&three, overtaken, &a);
  on_done(&three, other, &e);
  start(&three);
  set(&four, kept, &a);
  void (*run)(void *) = four.run;
  set(&four, other, &f);
  run(four.data);
}
