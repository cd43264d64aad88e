/* The linker gathers the commands of all files in one section. */
struct command {
    char letter;
    void (*run)(const char *line);
};
#define COMMAND(letter, run) \
    __attribute__((used, section("commands"))) static const struct command run##_command = {letter, run}

/* The line to run next. It is empty until an interrupt brings one. */
extern const char *volatile pending;
