/* Pointers come out of the process's own pipes, sockets and queues as what they went in as. Text carries none. */
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>
struct job { int *counter; int *limit; };
struct line { char text[16]; long *owner; };
struct reply { long *slot; };
static int done, most, ends[2];
static long author, reader, single;
static void send_all(const void *data, size_t size) {
  for (const char *rest = data; size;) { long sent = write(ends[1], rest, size); rest += sent; size -= sent; }
}
int main(void) {
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  struct job job = { &done, &most }, copy;
  send_all(&job, sizeof job);
  _Alignas(struct job) char buffer[4 * sizeof job];
  read(ends[0], buffer, sizeof job);
  for (size_t at = 0; at < sizeof job; at += sizeof job) {
    struct job *got = (struct job *)(buffer + at);
    ++*got->counter; //? *got->counter => done !most
  }

  struct iovec out = { &job, sizeof job }, in = { &copy, sizeof copy };
  sendmsg(ends[1], &(struct msghdr){ .msg_iov = &out, .msg_iovlen = 1 }, 0);
  readv(ends[0], &in, 1);
  ++*copy.limit; //? *copy.limit => most !done

  long *pointer = &single, *alone;
  struct reply reply;
  send(ends[1], &pointer, sizeof pointer, 0);
  recv(ends[0], &alone, sizeof alone, 0);
  ++*alone; //? *alone => single !reader
  send(ends[1], &pointer, sizeof pointer, 0);
  recv(ends[0], &reply.slot, sizeof reply.slot, 0);
  ++*reply.slot; //? *reply.slot => single !reader

  struct line said = { "hello", &author }, heard = { "", &reader };
  write(ends[1], said.text, strlen(said.text));
  read(ends[0], heard.text, 5);
  ++*heard.owner; //? *heard.owner => reader
  return !(done == 1 && most == 1 && single == 2 && reader == 1);
}
