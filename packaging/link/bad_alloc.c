// libgctba: for code that was compiled with libgc's own gc_cpp.h. It is C, so that building Gleaner needs no C++ compiler.
_Noreturn void std_throw_bad_alloc(void) __asm__("_ZSt17__throw_bad_allocv");
_Noreturn void throw_bad_alloc(void) __asm__("_Z18GC_throw_bad_allocv");

__attribute__((weak)) void throw_bad_alloc(void) { std_throw_bad_alloc(); }
