/* PCRE2's offsets lie in the match data, and a callout gets its context and the subject. */
#include <stddef.h>
typedef struct { unsigned version, number; size_t *offsets; const unsigned char *subject; } callout_block;
struct code *pcre2_compile_8(const unsigned char *, size_t, unsigned, int *, size_t *, void *);
struct match *pcre2_match_data_create_from_pattern_8(const struct code *, void *);
struct settings *pcre2_match_context_create_8(void *);
int pcre2_set_callout_8(struct settings *, int (*)(callout_block *, void *), void *);
int pcre2_match_8(const struct code *, const unsigned char *, size_t, size_t, unsigned, struct match *,
                  struct settings *);
size_t *pcre2_get_ovector_pointer_8(struct match *);

static int callouts;
static unsigned char pattern[] = "a(?C)", line[] = "aa";
static int on_callout(callout_block *block, void *context) {
  ++*(int *)context; //? *(int *)context => callouts
  return !*block->subject; //? *block->subject => line !pattern
}
int main(void) {
  int error;
  size_t offset;
  struct code *code = pcre2_compile_8(pattern, 5, 0, &error, &offset, NULL);
  struct match *match = pcre2_match_data_create_from_pattern_8(code, NULL); //@match
  struct settings *settings = pcre2_match_context_create_8(NULL);
  pcre2_set_callout_8(settings, on_callout, &callouts);
  pcre2_match_8(code, line, 2, 0, 0, match, settings);
  size_t *offsets = pcre2_get_ovector_pointer_8(match);
  return offsets[0]; //? offsets[0] => @match
}
