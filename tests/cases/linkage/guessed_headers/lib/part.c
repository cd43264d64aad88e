/* It cannot be read by itself. */
void share(void) { shared = &CHOSEN; }
