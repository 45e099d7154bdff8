// Four clients send requests to an echo server through one pool. Now and then a client forgets
// its release, and tracing brings the connection back. GLEANER_OPTIONS=report_counted=1 names the culprit.
#include <gc.h>
#include <gleaner.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "pool.h"

enum { CLIENTS = 4, REQUESTS = 500, FORGET_EVERY = 100, MOST_SOCKETS = CLIENTS * (1 + REQUESTS / FORGET_EVERY) };

static pthread_t servers[MOST_SOCKETS];
static atomic_int dialled;

static void require(int condition, const char *complaint) {
  if (condition) return;
  fprintf(stderr, "%s\n", complaint);
  exit(1);
}

static void *echo(void *end) {
  int socket = (int)(long)end;
  for (int word; read(socket, &word, sizeof word) == sizeof word && write(socket, &word, sizeof word) == sizeof word;) continue;
  close(socket);
  return NULL;
}

static int dial(void) {
  int ends[2], number = dialled++;
  require(number < MOST_SOCKETS, "connections are not coming back to the pool");
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) return -1;
  require(pthread_create(&servers[number], NULL, echo, (void *)(long)ends[1]) == 0, "cannot start a server");
  return ends[0];
}

static void ask(struct pool *pool, int question) {
  struct connection *connection = pool_take(pool);
  require(connection != NULL, "cannot connect");
  int answer = -1;
  require(write(connection->socket, &question, sizeof question) == sizeof question, "cannot send");
  require(read(connection->socket, &answer, sizeof answer) == sizeof answer && answer == question, "a wrong answer");
  if (question % FORGET_EVERY == 0) return; // the bug
  gleaner_release(connection);
}

static void *client(void *pool) {
  for (int question = 0; question < REQUESTS; question++) ask(pool, question);
  gleaner_release(pool);
  return NULL;
}

int main(void) {
  struct pool *pool = pool_new(dial, MOST_SOCKETS);
  require(pool != NULL, "out of memory");
  pthread_t clients[CLIENTS];
  for (int i = 0; i < CLIENTS; i++)
    require(pthread_create(&clients[i], NULL, client, gleaner_retain(pool)) == 0, "cannot start a client");
  for (int i = 0; i < CLIENTS; i++) pthread_join(clients[i], NULL);
  printf("%d requests over %d connections, of which %d are back in the pool\n", CLIENTS * REQUESTS, dialled, pool_idle(pool));

  GC_gcollect();
  printf("after a collection, %d are\n", pool_idle(pool));
  require(pool_idle(pool) == dialled, "a forgotten connection has not come back");

  gleaner_release(pool);
  for (int i = 0; i < dialled; i++) pthread_join(servers[i], NULL);
  puts("the pool's last release has closed them all");
  return 0;
}
