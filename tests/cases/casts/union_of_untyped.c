/* A struct that was a `char *` is still one when a union gives its `void *` back as that. */
struct job { int *done; };
static int done;
static struct job job = { &done };
static union { void *any; char *text; } slot;
int main(void) {
  char *bytes = (char *)&job;
  slot.any = bytes;
  return *((struct job *)slot.text)->done; //? *((struct job *)slot.text)->done => done
}
