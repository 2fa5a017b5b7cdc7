// What the system's C++ headers and archives take from a glibc newer than 2.28.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

// glibc 2.32. Zero is always safe: reference counts then use atomic operations.
char __libc_single_threaded = 0;

// glibc 2.30. The deadline moves to the wall clock, as in libstdc++ when it is built without this.
int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const struct timespec* deadline) {
    const long long second = 1000000000;
    struct timespec now, wall;
    clock_gettime(clock, &now);
    clock_gettime(CLOCK_REALTIME, &wall);
    const long long nanoseconds = second + wall.tv_nsec + deadline->tv_nsec - now.tv_nsec;
    wall.tv_sec += deadline->tv_sec - now.tv_sec + nanoseconds / second - 1;
    wall.tv_nsec = nanoseconds % second;
    return pthread_cond_timedwait(condition, mutex, &wall);
}

// glibc 2.38. It differs from strtoul only in accepting the prefix 0b.
unsigned long __isoc23_strtoul(const char* text, char** end, int base) {
    return strtoul(text, end, base);
}

// Debian compiles FFTW's archive for programs. This is the one function of it that we need and a
// shared library cannot hold, since it addresses stderr directly.
void fftw_assertion_failed(const char* claim, int line, const char* file) {
    fprintf(stderr, "fftw: %s:%d: assertion failed: %s\n", file, line, claim);
    abort();
}
