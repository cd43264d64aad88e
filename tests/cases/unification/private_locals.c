/* Statements count as they are written, even those that no other function can observe. */
int main(int argc, char **argv) {
  int x, y, *px = &x, *py = &y;
  int **either = &px;
  either = &py;
  *px = 1; //? *px => x
           //= steensgaard *px => x y
           //= one-level *px => x y
  return 0; //? &x => x [steensgaard one-level andersen best]
}
