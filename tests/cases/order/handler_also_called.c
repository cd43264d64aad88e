/* An interrupt handler, whose table is not in C, stays one although the program also polls it. */
static int idle, busy;
static int *volatile current;
void timer_interrupt(void) { current = &busy; }
int main(int count, char **arguments) {
  if (count > 1) timer_interrupt();
  current = &idle;
  return *current; //? *current => idle busy
}
