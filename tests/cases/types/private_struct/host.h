struct session;
struct request { long number; int *argument; };
struct host { int (*serve)(struct session *, struct request *); };
