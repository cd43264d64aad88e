/* The value of each kind of expression, and operands that are not evaluated. */
static int a, b, c, d, numbers[4], never;
static int *side;
int main(int argc, char **argv) {
  int *p, *q, *cursor = numbers;
  *(p = q = &a) = 1; //? *(p = q = &a) => a
  *(argc++, &never, q) = 1; //? *(argc++, &never, q) => a
  *cursor++ = 1; //? *cursor++ => numbers
  *(cursor += 2) = 1; //? *(cursor += 2) => numbers
  *(1 + --cursor) = 1; //? *(1 + --cursor) => numbers
  *&*&cursor[-1] = 1; //? *&*&cursor[-1] => numbers
  int *maybe = argc ? &b : 0, *in_condition, *in_argument;
  *maybe = 1; //? *maybe => b
  if (argc && (in_condition = &c))
    *in_condition = 1; //? *in_condition => c
  numbers[(in_argument = &d, 0)] = 0;
  *in_argument = 1; //? *in_argument => d
  side = &a;
  __typeof__(side = &never) unused = (int *)sizeof(side = &never);
  *side = 1; //? *side => a
}
