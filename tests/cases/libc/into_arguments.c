/* A result that points into an argument, and into no other call's. */
#define _GNU_SOURCE
#include <stdio.h>
#include <string.h>
#include <wchar.h>
static char one[16] = "a/b", two[16] = "c/d", needle[] = "d", out[16];
static wchar_t wide[] = L"xy";
int main(void) {
  char *slash = strchr(one, '/'), *other = strchr(two, '/'), *found = strstr(two, needle);
  char *any = strpbrk(two, needle), *byte = memrchr(one, 'b', 3), *end = stpcpy(out, one);
  char *joined = strcat(strcpy(out, one), two), *after = mempcpy(out, two, 2), *name = basename(one);
  char *(*search)(const char *, int) = strrchr, *indirect = search(two, 'c');
  wchar_t *letter = wcschr(wide, L'y');
  *slash = 1; //? *slash => one
  *other = 1; //? *other => two
  *found = 1; //? *found => two
  *any = 1; //? *any => two
  *byte = 1; //? *byte => one
  *end = 1; //? *end => out
  *joined = 1; //? *joined => out
  *after = 1; //? *after => out
  *name = 1; //? *name => one []
  *indirect = 1; //? *indirect => two
  *letter = 1; //? *letter => wide
  char *line = fgets(out, sizeof out, fmemopen(one, 3, "r"));
  *line = 1; //? *line => out
}
