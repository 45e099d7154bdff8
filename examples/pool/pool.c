#include "pool.h"

#include <gleaner.h>
#include <pthread.h>
#include <unistd.h>

struct pool {
  pthread_mutex_t lock;
  int (*dial)(void);
  int idle, most_idle;
  int sockets[];
};

static void close_pool(void *object) {
  struct pool *pool = object;
  while (pool->idle > 0) close(pool->sockets[--pool->idle]);
  pthread_mutex_destroy(&pool->lock);
}

struct pool *pool_new(int (*dial)(void), int most_idle) {
  struct pool *pool = gleaner_new_counted(sizeof *pool + most_idle * sizeof *pool->sockets, close_pool);
  if (!pool) return NULL;
  pthread_mutex_init(&pool->lock, NULL);
  pool->dial = dial;
  pool->most_idle = most_idle;
  return pool;
}

// Any allocation may run this for a forgotten connection, so none is made under the pool's lock.
static void give_back(void *object) {
  struct connection *connection = object;
  struct pool *pool = connection->pool;
  pthread_mutex_lock(&pool->lock);
  if (pool->idle < pool->most_idle)
    pool->sockets[pool->idle++] = connection->socket;
  else
    close(connection->socket);
  pthread_mutex_unlock(&pool->lock);
  gleaner_release(pool);
}

struct connection *pool_take(struct pool *pool) {
  pthread_mutex_lock(&pool->lock);
  int socket = pool->idle > 0 ? pool->sockets[--pool->idle] : -1;
  pthread_mutex_unlock(&pool->lock);
  if (socket < 0 && (socket = pool->dial()) < 0) return NULL;
  struct connection *connection = gleaner_new_counted(sizeof *connection, give_back);
  if (!connection) {
    close(socket);
    return NULL;
  }
  *connection = (struct connection){gleaner_retain(pool), socket};
  return connection;
}

int pool_idle(struct pool *pool) {
  pthread_mutex_lock(&pool->lock);
  int idle = pool->idle;
  pthread_mutex_unlock(&pool->lock);
  return idle;
}
