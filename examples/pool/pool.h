// A pool of connections. A connection goes back to its pool at its last release, and the pool closes them at its own.
#ifndef POOL_H
#define POOL_H

struct pool;

// A counted object: share it with gleaner_retain, and let go of it with gleaner_release.
struct connection {
  struct pool *pool;
  int socket;
};

// Returns a counted pool, which calls dial for a new socket and keeps at most so many idle ones.
struct pool *pool_new(int (*dial)(void), int most_idle);

// Returns an idle connection or a new one, or null.
struct connection *pool_take(struct pool *pool);

int pool_idle(struct pool *pool);

#endif
