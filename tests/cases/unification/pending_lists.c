/* An assignment unifies nothing until its right side holds a pointer. */
int x, y, z, *never, *late;
int main(int count, char **words) {
  int *p = &x, *q = &y, *r = &z;
  if (count > 1) p = never, q = never;
  *p = 1; //? *p => x [steensgaard one-level andersen best]
  if (count > 2) q = late, r = late;
  late = &z;
  *r = 1; //? *r => z [one-level andersen best]
          //= steensgaard *r => y z
  return *q; //= one-level *q => y z
}
