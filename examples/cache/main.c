// A cache of rendered pages fills up, and then all but one page in 32 expire. The survivors
// are spread over the whole heap, so no memory could go back if they did not move.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cache.h"
#include "layouts.h"

enum { PAGES = 1000000, BUCKETS = 1 << 16, KEEP_ONE_IN = 32 };

// A pointer in static data pins its target, so the buckets are an object with a layout.
static struct page **buckets;

// By the key, never by the address.
static struct page **bucket_of(uint64_t id) { return &buckets[id * 0x9e3779b97f4a7c15 >> 48]; }

static int render(char *body, size_t size, uint64_t id) {
  return snprintf(body, size, "<h1>Page %" PRIu64 "</h1><p>Rendered once, and served from memory until it expires.</p>", id);
}

static void insert(uint64_t id) {
  size_t size = (size_t)render(NULL, 0, id) + 1;
  struct page *page = GLEANER_NEW_MOVABLE_FLEX(struct page, body, size);
  if (!page) GC_abort_on_oom();
  render(page->body, size, id);
  page->id = id;
  page->next = *bucket_of(id);
  *bucket_of(id) = page;
}

static const struct page *find(uint64_t id) {
  const struct page *page = *bucket_of(id);
  while (page && page->id != id) page = page->next;
  return page;
}

static void expire(void) {
  for (size_t i = 0; i < BUCKETS; i++) {
    for (struct page **link = &buckets[i]; *link;) {
      if ((*link)->id % KEEP_ONE_IN)
        *link = (*link)->next;
      else
        link = &(*link)->next;
    }
  }
}

static long resident_kib(void) {
  long pages = 0;
  FILE *file = fopen("/proc/self/statm", "r");
  if (file && fscanf(file, "%*d %ld", &pages) != 1) pages = 0;
  if (file) fclose(file);
  return pages * (sysconf(_SC_PAGESIZE) / 1024);
}

int main(void) {
  if (!(buckets = GLEANER_NEW_ARRAY(struct page *, BUCKETS))) GC_abort_on_oom();
  for (uint64_t id = 0; id < PAGES; id++) insert(id);
  long full = resident_kib();
  expire();
  size_t moved = gleaner_compact(); // the next collection would do it too
  long thinned = resident_kib();
  printf("full:    %6ld KiB resident\nthinned: %6ld KiB resident, after %zu pages moved\n", full, thinned, moved);

  for (uint64_t id = 0; id < PAGES; id += KEEP_ONE_IN) {
    char body[128];
    render(body, sizeof body, id);
    if (!find(id) || strcmp(find(id)->body, body) != 0) return 1;
  }
  return thinned <= full / 4 ? 0 : 1;
}
