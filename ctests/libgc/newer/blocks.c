// Walking the heap's blocks, and hearing of its memory.
#include <gc/gc_mark.h>

#include "../watch.h"

static size_t size_of_root(int i) { return 1 + (size_t)i * i * i / 50; }

static void fill_heap(void) {
  EACH(i) roots[i] = i % 2 ? GC_malloc(size_of_root(i)) : GC_malloc_atomic(size_of_root(i));
  churn(4 * MIB);
  collect_once();
}

static int visits[COUNT];
static size_t marks, marked_objects;

static void visit_block(struct GC_hblk_s *block, void *data) {
  CHECK(data == visits && (GC_word)block % GC_get_hblk_size() == 0);
  marks += GC_count_set_marks_in_hblk(block);
  EACH(i) {
    if ((GC_word)roots[i] - (GC_word)block >= GC_get_hblk_size()) continue;
    size_t size;
    visits[i]++;
    CHECK_CMP(GC_get_kind_and_size(block, &size), ==, i % 2);
    CHECK_CMP(size, ==, GC_size(roots[i]));
    CHECK_CMP(GC_count_set_marks_in_hblk(roots[i]), >=, 1);
  }
}

static void count_object(void *object, size_t size, void *data) {
  (void)object, (void)size, (void)data;
  marked_objects++;
}

static void *walk_blocks(void *data) {
  GC_apply_to_all_blocks(visit_block, data);
  GC_enumerate_reachable_objects_inner(count_object, NULL);
  return data;
}

CASE(each_object_is_in_one_block_that_is_visited) {
  fill_heap();
  CHECK(GC_call_with_reader_lock(walk_blocks, visits, 0) == visits);
  EACH(i) CHECK_CMP(visits[i], ==, 1);
  CHECK_CMP(marks, ==, marked_objects);
}

static size_t bytes_of[GC_HEAP_SECTION_TYPE_WHOLE_SECT + 1];
static char *reached, *section_end, *free_runs[4096];
static size_t free_run_count;

static void visit_part(void *start, void *end, GC_heap_section_type type, void *data) {
  CHECK(data == bytes_of && start < end);
  bytes_of[type] += (char *)end - (char *)start;
  if (type == GC_HEAP_SECTION_TYPE_WHOLE_SECT) {
    CHECK(reached == section_end);
    reached = start, section_end = end;
    return;
  }
  CHECK(start == reached);
  reached = end;
  if (type == GC_HEAP_SECTION_TYPE_FREE) free_runs[free_run_count++] = start;
  EACH(i) if (roots[i] >= start && roots[i] < end) visits[i] += type == GC_HEAP_SECTION_TYPE_USED;
}

static void visit_free_run(struct GC_hblk_s *block, int index, void *seen) {
  CHECK((char *)block == free_runs[(*(size_t *)seen)++] && !GC_base(block) && index >= 1 && index <= 60);
}

static void check_sections(void) {
  size_t seen = free_run_count = 0;
  memset(bytes_of, 0, sizeof bytes_of);
  memset(visits, 0, sizeof visits);
  GC_alloc_lock();
  GC_foreach_heap_section_inner(visit_part, bytes_of);
  GC_iterate_free_hblks(visit_free_run, &seen);
  GC_alloc_unlock();
  CHECK(reached == section_end && seen == free_run_count);
  EACH(i) CHECK_CMP(visits[i], ==, roots[i] != NULL);
  CHECK_CMP(bytes_of[GC_HEAP_SECTION_TYPE_FREE], ==, GC_get_free_bytes());
  CHECK_CMP(bytes_of[GC_HEAP_SECTION_TYPE_WHOLE_SECT] - bytes_of[GC_HEAP_SECTION_TYPE_UNMAPPED], ==, GC_get_heap_size());
}

CASE(the_parts_of_the_sections_add_up) {
  check_sections();
  fill_heap();
  check_sections();
  CHECK(free_run_count > 0);
  EACH(i) if (i % 8) roots[i] = NULL;
  GC_gcollect_and_unmap();
  check_sections();
  CHECK_CMP(bytes_of[GC_HEAP_SECTION_TYPE_UNMAPPED], >, MIB);
}

CASE(a_stray_word_blacklists_a_free_block) {
  const size_t block = GC_get_hblk_size();
  char *large = GC_malloc_atomic(100 * block);
  GC_hidden_pointer start = GC_HIDE_POINTER(((GC_word)large / block + 20) * block);
  roots[0] = (char *)GC_REVEAL_POINTER(start) + 10 * block + 5;
  GC_free(large);
  collect_once();
  char *first = (char *)roots[0] - 5 - 5 * block;
  CHECK(GC_is_black_listed((void *)first, 20 * block) == (void *)(first + 6 * block));
  CHECK(!GC_is_black_listed((void *)first, 5 * block) && !GC_is_black_listed((void *)(first + 6 * block), 9 * block));
  CHECK(!GC_is_black_listed((void *)roots, block));
}

static size_t obtained, refusals;

static void note_memory(void *start, size_t size) {
  CHECK(size > 0);
  refusals += !start;
  if (start) obtained += size;
}

CASE(each_request_for_memory_is_told) {
  GC_set_on_os_get_mem(note_memory);
  CHECK(GC_get_on_os_get_mem() == note_memory);
  GC_set_warn_proc(GC_ignore_warn_proc);
  roots[0] = GC_malloc_atomic(20 * MIB);
  CHECK_CMP(obtained, ==, GC_get_obtained_from_os_bytes());
  CHECK_CMP(refusals, ==, 0);
  CHECK(!GC_malloc((size_t)1 << 50) && refusals == 1);
  CHECK(!GC_expand_hp((size_t)1 << 50) && refusals == 2);
  const struct rlimit limit = {1024 * MIB, 1024 * MIB};
  CHECK(!setrlimit(RLIMIT_AS, &limit) && !GC_malloc_atomic(2048ul * MIB));
  CHECK_CMP(refusals, >, 2);
}
