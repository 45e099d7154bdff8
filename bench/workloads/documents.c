// Documents like parsed JSON, in a cache that evicts at random: objects of many sizes and both
// kinds, of which a few survive in every block.
#include "support.h"

enum { DOCUMENTS = 150000, CACHED = 8000, CACHE_EVERY = 4, DEPTH = 3, MAX_FIELDS = 12, MAX_TEXT = 80 };

typedef struct value {
  enum { NUMBER, TEXT, RECORD } type;
  uint32_t length;
  union {
    uint64_t number;
    char *text;
    struct value **fields;
  };
} value;

static value *parse(uint64_t *random, int depth) {
  value *parsed = NEW(value);
  parsed->type = depth == DEPTH ? RECORD : random_below(random, depth > 0 ? 3 : 2);
  switch (parsed->type) {
    case NUMBER:
      parsed->number = random_below(random, 1000000);
      break;
    case TEXT:
      parsed->length = 1 + random_below(random, MAX_TEXT);
      parsed->text = memset(NEW_BYTES(parsed->length), 'a' + depth, parsed->length);
      break;
    case RECORD:
      parsed->length = 1 + random_below(random, MAX_FIELDS);
      parsed->fields = NEW_ARRAY(value *, parsed->length);
      for (uint32_t i = 0; i < parsed->length; i++) parsed->fields[i] = parse(random, depth - 1);
  }
  return parsed;
}

static uint64_t digest(const value *document, uint64_t checksum) {
  if (document->type == NUMBER) return mix(checksum, document->number);
  if (document->type == TEXT) return mix(checksum, document->text[document->length - 1]);
  for (uint32_t i = 0; i < document->length; i++) checksum = digest(document->fields[i], checksum);
  return checksum;
}

int main(void) {
  GC_INIT();
  uint64_t random = 1, checksum = 0;
  value **cache = NEW_ARRAY(value *, CACHED);
  for (int i = 0; i < DOCUMENTS; i++) {
    value *document = parse(&random, DEPTH);
    if (i % CACHE_EVERY != 0) continue;
    value **slot = &cache[random_below(&random, CACHED)];
    if (*slot) checksum = digest(*slot, checksum);
    *slot = document;
  }
  print_checksum(checksum);
}
