#include "common.h"

void silenced(void) {
  free(GC_malloc(8)); // gleaner:ignore
  free(GC_malloc(8)); // want mismatched-free
  free(GC_malloc(8)); /* gleaner:ignore mismatched-free: free is interposed */
  /* A reason that takes
     two lines. gleaner:ignore */
  free(GC_malloc(8));
  free(GC_malloc(8)); /* gleaner:ignore disguised-pointer */ // want mismatched-free
  free(GC_strdup("// gleaner:ignore")); // want mismatched-free
}
