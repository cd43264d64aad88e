/* Designators in any order and depth, and the positions that follow them. */
struct inner { int *x, *y; };
struct outer { int *first; struct inner in; int *last; struct inner list[2]; };
enum { LOW, HIGH, COUNT };
static int a, b, c, d;
static struct outer reversed = { .last = &c, .in = { .y = &b }, .first = &a };
static struct outer continued = { .in.x = &a, &b, &c };
static struct outer indexed = { .list[HIGH].y = &a, .list[LOW] = { &b } };
static struct outer old_style = { last: &d, in: { y: &c } };
static struct inner range[COUNT + 2] = { [LOW ... COUNT] = { .y = &d }, { &a } };
static union { long number; struct inner pair; } chosen = { .pair.y = &b };
int main(void) {
  *reversed.first = 1; //? *reversed.first => a
  *reversed.in.y = 1; //? *reversed.in.y => b
  *continued.in.y = 1; //? *continued.in.y => b
  *continued.last = 1; //? *continued.last => c
  *indexed.list[1].y = 1; //? *indexed.list[1].y => a
  *indexed.list[0].x = 1; //? *indexed.list[0].x => b
  *old_style.in.y = 1; //? *old_style.in.y => c
  *range[HIGH].y = 1; //? *range[HIGH].y => d
  *range[3].x = 1; //? *range[3].x => a
  *chosen.pair.y = 1; //? *chosen.pair.y => b
}
