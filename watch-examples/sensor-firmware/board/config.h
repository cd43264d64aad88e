#ifndef CONFIG_H
#define CONFIG_H

#define BOARD_REVISION 1

#endif
