/* Whole structs move member by member, in every kind of expression. */
#include <stdlib.h>
struct ops { int *read, *write; };
struct device { int *name; struct ops ops; int *log[2]; };
static int rd, wr, name, entry, other;
static const struct device template = { &name, { &rd, &wr }, { 0, &entry } };
int main(int argc, char **argv) {
  struct device *heap = malloc(sizeof *heap), first, second;
  *heap = template;
  first = second = *heap;
  *first.ops.write = 1; //? *first.ops.write => wr
  *second.log[1] = 1; //? *second.log[1] => entry
  struct ops part = heap->ops, spare = { &other, &other };
  *part.read = 1; //? *part.read => rd
  struct ops *alone = malloc(sizeof *alone);
  *alone = (argc, heap->ops);
  *alone->write = 1; //? *alone->write => wr
  struct device *outer = malloc(sizeof *outer);
  outer->ops = *alone;
  outer->name = &name;
  *outer->ops.read = 1; //? *outer->ops.read => rd
  *outer->name = 1; //? *outer->name => name
  for (int i = 0; i < 2; i++)
    *(i ? part : spare).write = 1; //? *(i ? part : spare).write => wr other
  struct ops assigned;
  *(assigned = part).read = 1; //? *(assigned = part).read => rd
}
