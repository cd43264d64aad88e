/* Bit-fields, alignment and packing move the members after them; unnamed ones take no initialiser. */
#include <string.h>
struct flags { unsigned ready : 1, : 3, mode : 4; int *first; long : 0; char c; int *second; };
struct __attribute__((packed)) wire { char kind; int *from, *to; };
#pragma pack(push, 2)
struct legacy { char kind; int *from, *to; };
#pragma pack(pop)
struct spaced { int *near; _Alignas(32) int *far; };
static int a, b;
int main(void) {
  struct flags flags = { 1, 2, &a, 'c', &b };
  *flags.first = 1; //? *flags.first => a
  *flags.second = 1; //? *flags.second => b
  struct wire wire = { 0, &a, &b };
  struct legacy legacy = { 0, &a, &b };
  struct spaced spaced = { &a, &b };
  int *packed, *pragma, *aligned;
  memcpy(&packed, (char *)&wire + 1 + sizeof(int *), sizeof packed);
  memcpy(&pragma, (char *)&legacy + 2 + sizeof(int *), sizeof pragma);
  memcpy(&aligned, (char *)&spaced + 32, sizeof aligned);
  *packed = 1; //? *packed => b []
  *pragma = 1; //? *pragma => b []
  *aligned = 1; //? *aligned => b []
}
