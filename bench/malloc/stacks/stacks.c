// Allocates at the leaves of an evaluator's recursion, from as many different deep stacks as its argument says.
// It is built with frame pointers, so that LeakSanitizer takes whole stacks too.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEPTH = 48, EVALUATIONS = 400000 };

typedef long evaluator(uint64_t expression, int depth);
static evaluator *const operators[8];

static long leaf(uint64_t expression) {
  long *volatile value = malloc(sizeof *value * (1 + expression % 6));
  long result = *value = (long)(expression % 100);
  free(value);
  return result;
}

#define OPERATOR(name, constant)                                                                  \
  __attribute__((noinline)) static long name(uint64_t expression, int depth) {                    \
    expression = (expression ^ expression >> 29 ^ constant) * 0xbf58476d1ce4e5b9;                 \
    return constant ^ (depth ? operators[expression >> 61](expression, depth - 1) : leaf(expression)); \
  }
OPERATOR(sum, 1) OPERATOR(product, 2) OPERATOR(call, 3) OPERATOR(member, 4)
OPERATOR(subscript, 5) OPERATOR(cast, 6) OPERATOR(choice, 7) OPERATOR(negation, 8)
static evaluator *const operators[8] = {sum, product, call, member, subscript, cast, choice, negation};

int main(int argc, char **argv) {
  long expressions = argc == 2 ? atol(argv[1]) : 0, total = 0;
  if (expressions < 1) return fprintf(stderr, "usage: %s STACKS\n", argv[0]), 2;
  for (long i = 0; i < EVALUATIONS; i++) total += sum((uint64_t)(i % expressions) << 8, DEPTH);
  printf("%ld\n", total);
}
