/* Pointers that the library or the kernel keeps and hands back. */
#define _GNU_SOURCE
#include <getopt.h>
#include <search.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
static int connection, datum, cookie;
static char option[] = "-ovalue";
static ssize_t write_cookie(void *given, const char *bytes, size_t size) {
  *(int *)given = 1; //? *(int *)given => cookie
  return size;
}
int main(void) {
  int queue = epoll_create1(0);
  struct epoll_event wanted = { .events = EPOLLIN, .data.ptr = &connection }, ready[4];
  epoll_ctl(queue, EPOLL_CTL_ADD, eventfd(1, 0), &wanted);
  epoll_wait(queue, ready, 4, 0);
  *(int *)ready[0].data.ptr = 1; //? *(int *)ready[0].data.ptr => connection
  hcreate(8);
  hsearch((ENTRY){ "key", &datum }, ENTER);
  ENTRY *entry = hsearch((ENTRY){ "key" }, FIND);
  *(int *)entry->data = 1; //? *(int *)entry->data => datum
  getopt(2, (char *[]){ "name", option, NULL }, "o:");
  *optarg = 1; //? *optarg => option []
  FILE *stream = fopencookie(&cookie, "w", (cookie_io_functions_t){ .write = write_cookie });
  fputc('x', stream);
  fclose(stream);
}
