#include <stdio.h>

#include "store.h"

static void configure(struct store *settings, int instance);

int main(int argc, char **argv) {
    struct store *settings = store_new();
    configure(settings, argc);
    const char *value = store_get(settings, argc > 1 ? argv[1] : "port");
    puts(value);
    return 0;
}

static void configure(struct store *settings, int instance) {
    store_put(settings, "host", "localhost");
    store_put(settings, "port", instance > 1 ? "8081" : "8080");
}
