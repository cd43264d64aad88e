static int fallback;
__attribute__((weak)) int *replaced(void) { return &fallback; }
int *kept(void) __attribute__((__weak__));
int *kept(void) { return &fallback; }
int *variable __attribute__((weak)) = &fallback;
#pragma weak by_pragma
int *by_pragma(void) { return &fallback; }
int *from_inside(void) { return replaced(); }
int *comes_first(void) { static int early; return &early; }
