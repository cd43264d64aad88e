int *sensor(void);
void reset_mocks(void);
static int frozen;
int *clock_source(void) { return &frozen; }
int main(void) {
  reset_mocks();
  int *p = sensor(), *q = clock_source();
  *q = 1; //? *q => frozen
  return *p; //? *p => mock
}
