/* A struct of the library's is still one after its address has been kept in memory, and is no other struct. */
#include <dirent.h>
#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
struct state { int *top; } state;
static struct passwd *user;
static struct dirent *entry;
static void *calendar, *anything;
int main(int count, char **arguments) {
  time_t now = 0;
  user = getpwuid(0);
  calendar = gmtime(&now);
  entry = readdir(opendir("."));
  char *home = user->pw_dir;
  int sum = ((struct tm *)calendar)->tm_year; //? ((struct tm *)calendar)->tm_year => <external>
  sum += entry->d_type; //? entry->d_type => <external>
  anything = count > 1 ? (void *)stdin : &state;
  ((struct state *)anything)->top = &sum; //? ((struct state *)anything)->top => state
  struct group group, *found;
  char *buffer = malloc(4096); //@ buffer
  getgrgid_r(0, &group, buffer, 4096, &found);
  sum += !group.gr_mem[0]; //? group.gr_mem[0] => @buffer []
  return sum + *home; //? *home => <external>
}
