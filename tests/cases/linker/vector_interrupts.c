/* A handler in a vector table runs at any time, through all that it calls. The reset handler does not. */
static int idle, busy, early, late, *state, *phase;
int main(void);
static void note(void) { state = &busy; }
static void on_timer(void) { note(); }
static void on_reset(void) { main(); }
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = { on_reset, on_timer };
int main(void) {
  phase = &early;
  phase = &late;
  state = &idle;
  *state = 1; //? *state => idle busy
  return *phase; //? *phase => late [flow history best]
}
