/* A function is called by a type that differs from its own, or kept as a generic one. */
struct file { int *buffer; };
typedef void (*generic)(void);
static int buffer, extra;
static void close_file(struct file *file) {
  *file->buffer = 1; //? *file->buffer => buffer
}
static int count(const char *text) { return 0; }
static void none(void) {}
static int *two(int *first, int *second) { return second; }
static void ignores_context(struct file *file) {}
int main(void) {
  struct file file = { &buffer };
  void (*destroy)(void *) = (void (*)(void *))close_file;
  destroy(&file); //? destroy(&file) => close_file
  void (*discard)(void *) = (void (*)(void *))count;
  discard(""); //? discard("") => count
  void (*visit)(void *, void *) = (void (*)(void *, void *))ignores_context;
  visit(&file, &extra); //? visit(&file, &extra) => ignores_context
  generic table[] = { none, (generic)two };
  int *got = ((int *(*)(int *, int *))table[1])(&buffer, &extra);
  *got = 1; //? *got => extra
  table[0](); //? table[0]() => none []
  int *(*unprototyped)() = two;
  unprototyped(&buffer, &extra); //? unprototyped(&buffer, &extra) => two
  generic symbol;
  *(void **)&symbol = (void *)none;
  symbol(); //? symbol() => none
}
