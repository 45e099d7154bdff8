// Strings of mixed sizes: copies, concatenations, and builders that grow with realloc.
#include "support.h"

enum { KEPT = 50000, STEPS = 3000000, LONGEST = 16384 };

typedef struct {
  size_t length;
  char *text;
} string;

static string join(const char *first, size_t first_length, const char *second, size_t second_length) {
  char *text = NEW_BYTES(first_length + second_length + 1);
  memcpy(text, first, first_length);
  memcpy(text + first_length, second, second_length);
  text[first_length + second_length] = '\0';
  return (string){first_length + second_length, text};
}

static string word(uint64_t *random) {
  static const char letters[] = "the quick brown fox jumps over the lazy dog and on to the far hills";
  return join(letters + random_below(random, 32), 1 + random_below(random, 24), "", 0);
}

static string sentence(uint64_t *random, int words) {
  size_t capacity = 16;
  string built = {0, NEW_BYTES(capacity)};
  for (int i = 0; i < words; i++) {
    string next = word(random);
    if (built.length + next.length >= capacity) {
      capacity = (built.length + next.length) * 3 / 2;
      built.text = checked(GC_REALLOC(built.text, capacity));
    }
    memcpy(built.text + built.length, next.text, next.length + 1);
    built.length += next.length;
  }
  return built;
}

static string next_string(uint64_t *random, const string *kept) {
  string a = kept[random_below(random, KEPT)], b = kept[random_below(random, KEPT)];
  switch (random_below(random, 4)) {
    case 0: return word(random);
    case 1: return join(a.text, a.length < LONGEST ? a.length : 1, b.text, b.length / 2);
    case 2: return join(a.text + a.length / 2, a.length - a.length / 2, "", 0);
    default: return sentence(random, 1 << random_below(random, random_below(random, 16) ? 5 : 10));
  }
}

int main(void) {
  GC_INIT();
  uint64_t random = 1, checksum = 0;
  string *kept = NEW_ARRAY(string, KEPT);
  for (int i = 0; i < KEPT; i++) kept[i] = word(&random);
  for (int i = 0; i < STEPS; i++) {
    string fresh = next_string(&random, kept), *slot = &kept[random_below(&random, KEPT)];
    checksum = mix(checksum, slot->length + slot->text[slot->length - 1]);
    *slot = fresh;
  }
  print_checksum(checksum);
}
