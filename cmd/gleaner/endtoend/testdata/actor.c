// Does what its arguments say, in order.
#define _GNU_SOURCE
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void *volatile passing;

__attribute__((noinline)) static void lose_block(void) {
    passing = malloc(100); // block
    passing = NULL;
}

__attribute__((noinline)) static void lose_pair(void) {
    char *volatile *pair = calloc(1, 16); // pair
    passing = (void *)pair;
    *pair = strdup("child"); // child
    passing = NULL;
}

__attribute__((noinline)) static void free_twice(void) {
    passing = malloc(24); // allocated
    free(passing); // first free
    free(passing); // second free
    passing = NULL;
}

static int status_of(pid_t child) {
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : 99;
}

int main(int argc, char **argv) {
    for (char **word = argv + 1; word < argv + argc; word++) {
        pid_t child;
#define IS(action) (strcmp(*word, action) == 0)
        if (IS("block"))
            lose_block();
        else if (IS("pair"))
            lose_pair();
        else if (IS("free-twice"))
            free_twice();
        else if (IS("say"))
            dprintf(1, "out\n"), dprintf(2, "err\n");
        else if (IS("exit"))
            return atoi(word[1]);
        else if (IS("_exit"))
            _exit(0);
        else if (IS("kill"))
            raise(SIGKILL);
        else if (IS("nap"))
            usleep(200000);
        else if (IS("pause"))
            pause();
        else if (IS("drop-root") && setuid(65534) != 0)
            return 98;
        else if (IS("chroot") && chroot(".") != 0)
            return 98;
        else if (IS("no-files") && setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0}) != 0)
            return 98;
        else if (IS("fork") && (child = fork()) != 0)
            return status_of(child);
        else if (IS("detach") && fork() != 0)
            _exit(0);
        else if (IS("exec"))
            return execvp(word[1], word + 1);
        else if (IS("spawn"))
            return posix_spawnp(&child, word[1], NULL, NULL, word + 1, environ) ? 97 : status_of(child);
        else if (IS("system"))
            return system(word[1]) != 0;
    }
    return 0;
}
