#include "settings.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

static void test_missing_name(void) {
    struct setting *list = NULL;
    settings_put(&list, "editor", "vi");
    assert(settings_get(list, "pager") == NULL);
    settings_free(list);
}

static void test_new_value_wins(void) {
    struct setting *list = NULL;
    settings_put(&list, "editor", "emacs");
    settings_put(&list, "editor", "vi");
    assert(strcmp(settings_get(list, "editor"), "vi") == 0);
    settings_free(list);
}

int main(void) {
    test_missing_name();
    test_new_value_wins();
    puts("2 tests passed");
    return 0;
}
