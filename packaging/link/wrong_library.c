// Linked into whatever finds -lgc in lib/gleaner. The loader looks for libgc.so.1 by name, and may find the system's.
#include <unistd.h>

__attribute__((weak)) void GC_malloc(void), gleaner_make_descriptor(void);
__attribute__((weak, visibility("hidden"))) char gleaner_library_was_checked; // -lgc may be given twice

__attribute__((constructor)) static void check_library(void) {
  static const char message[] =
      "gleaner: this program was linked against Gleaner, but runs on another libgc.so.1: "
      "link it with -Wl,-rpath,PREFIX/lib/gleaner, or start it with gleaner run\n";
  if (gleaner_library_was_checked || !GC_malloc || gleaner_make_descriptor) return;
  gleaner_library_was_checked = write(STDERR_FILENO, message, sizeof message - 1) > 0;
}
