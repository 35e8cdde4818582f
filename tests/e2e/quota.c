/* Preloaded in place of NFS. A written file whose path holds $FULL loses half its bytes, and only its close says so.
   The path of each file that is synced is appended to $SYNCED. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static void path_of(int file, char path[4096]) {
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = readlink(link, path, 4095);
    path[length < 0 ? 0 : length] = 0;
}

int close(int file) {
    char path[4096], *full = getenv("FULL");
    path_of(file, path);
    int is_lost = full && strstr(path, full) && (fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY &&
                  ftruncate(file, lseek(file, 0, SEEK_END) / 2) == 0;
    int closed = syscall(SYS_close, file);
    if (is_lost) errno = EDQUOT;
    return is_lost ? -1 : closed;
}

int fsync(int file) {
    char path[4096];
    path_of(file, path);
    FILE *log = getenv("SYNCED") ? fopen(getenv("SYNCED"), "a") : NULL;
    if (log) {
        fprintf(log, "%s\n", path);
        fclose(log);
    }
    return syscall(SYS_fsync, file);
}
