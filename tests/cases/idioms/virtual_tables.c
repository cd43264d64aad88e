/* Objects with a table of methods each, and a callback with its context. */
#include <stdlib.h>
struct stream;
struct methods { void (*read)(struct stream *), (*close)(struct stream *); };
struct stream { const struct methods *methods; void *state; };
static int descriptor, bytes;
static void file_read(struct stream *self) {
  *(int *)self->state = 1; //? *(int *)self->state => descriptor
}
static void memory_read(struct stream *self) {
  *(int *)self->state = 1; //? *(int *)self->state => bytes
}
static void file_close(struct stream *self) {}
static void memory_close(struct stream *self) {}
static const struct methods file_methods = { file_read, file_close };
static const struct methods memory_methods = { .close = memory_close, .read = memory_read };
static void finish(struct stream *s) {
  s->methods->close(s); //? s->methods->close(s) => file_close memory_close
}
int main(void) {
  struct stream *file = malloc(sizeof *file), memory = { &memory_methods, &bytes };
  *file = (struct stream){ &file_methods, &descriptor };
  file->methods->read(file); //? file->methods->read(file) => file_read
  memory.methods->read(&memory); //? memory.methods->read(&memory) => memory_read
  finish(file);
  finish(&memory);
}
