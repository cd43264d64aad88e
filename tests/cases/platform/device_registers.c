/* Memory at a numeric address holds what is stored there, however the number is spelt or passed around. */
#include <stdint.h>
struct channel { volatile uint32_t control; char *volatile source; };
struct board { uintptr_t channel; };
enum { BUS = 1 << 30 };
static const struct board board = { BUS + 0x20000 };
static char text[8];
static struct channel *channel_of(const struct board *own) { return (struct channel *)own->channel; }
int main(void) {
  ((struct channel *)0x40020000)->source = text;
  char *direct = ((struct channel *)(BUS | 131072))->source;
  *direct = 1; //? *direct => text
  char *configured = channel_of(&board)->source;
  *configured = 1; //? *configured => text
  char *lone = *(char *volatile *)0x40020008;
  *lone = 1; //? *lone => text
  *(volatile uint8_t *)0x25 = 1; //? *(volatile uint8_t *)0x25 => <external>
  ((void (*)(void))0x1fff0001)(); //? ((void (*)(void))0x1fff0001)() => <external>
}
