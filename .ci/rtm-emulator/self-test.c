// Checks the emulator against Intel's manual.
#define _GNU_SOURCE
#include <assert.h>
#include <cpuid.h>
#include <immintrin.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// Runs the statements in a transaction and gives its status.
#define ATTEMPT(...) ({                                       \
    unsigned status = _xbegin();                              \
    if (status == _XBEGIN_STARTED) { __VA_ARGS__; _xend(); }  \
    status;                                                   \
})
#define COMMITTED _XBEGIN_STARTED
#define EXPLICIT(code) (_XABORT_EXPLICIT | (unsigned)(code) << 24)

static volatile long global = 1;
static __thread volatile long thread_local = 1;

static void lookalikes_within_other_instructions_are_left_alone(void) {
    static volatile unsigned long expected[] = {0xd5010f0000a20f, 0xf8c600000000f8c7};
    unsigned long xend_and_cpuid, xbegin_and_xabort;
    __asm__ volatile("movabs $0xd5010f0000a20f, %0; movabs $0xf8c600000000f8c7, %1"
                     : "=r"(xend_and_cpuid), "=r"(xbegin_and_xabort));
    assert(xend_and_cpuid == expected[0] && xbegin_and_xabort == expected[1]);
}

static void cpuid_reports_rtm_and_tsxldtrk(void) {
    unsigned a, b, c, d;
    __cpuid_count(7, 0, a, b, c, d);
    assert(b & bit_RTM && d & bit_TSXLDTRK);
    assert(ATTEMPT(__cpuid_count(7, 0, a, b, c, d); global = b) == 0);
}

static void commit_keeps_writes_and_abort_undoes_them(void) {
    volatile long stack = 0, *heap = malloc(sizeof *heap);
    global = thread_local = *heap = 0;
    assert(ATTEMPT(global = thread_local = stack = *heap = _xtest() ? 2 : 9) == COMMITTED);
    assert(ATTEMPT(global = thread_local = stack = *heap = 3; _xabort(0xab)) == EXPLICIT(0xab));
    assert(global == 2 && thread_local == 2 && stack == 2 && *heap == 2 && !_xtest());
}

static void abort_restores_registers(void) {
    long integer = 5;
    double vector = 5;
    __asm__ volatile("xbegin 1f; xor %0, %0; xorps %1, %1; xabort $0; 1:"
                     : "+r"(integer), "+x"(vector) : : "rax", "cc", "memory");
    assert(integer == 5 && vector == 5);
}

static void nesting_is_flat_and_suspension_pairs_up(void) {
    global = 0;
    assert(ATTEMPT(ATTEMPT(global = 1); _xabort(1)) == EXPLICIT(1) && global == 0);
    assert(ATTEMPT(ATTEMPT(_xabort(1))) == (EXPLICIT(1) | _XABORT_NESTED));
    assert(ATTEMPT(_xsusldtrk(); _xresldtrk()) == COMMITTED);
    assert(ATTEMPT(_xsusldtrk()) == 0 && ATTEMPT(_xresldtrk()) == 0);
}

static void system_calls_and_faults_abort(void) {
    int ends[2];
    char byte;
    assert(pipe(ends) == 0);
    assert(ATTEMPT(global = write(ends[1], "x", 1)) == 0);
    close(ends[1]);
    assert(read(ends[0], &byte, 1) == 0);
    volatile char *fresh = mmap(0, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(ATTEMPT(*fresh = 1) == 0);
    munmap((void *)fresh, 1);
    assert(ATTEMPT(global = *fresh) == 0 && ATTEMPT(__builtin_trap()) == 0);
}

static void big_and_endless_transactions_abort(void) {
    static volatile char big[1 << 16];
    memset((void *)big, 1, sizeof big);
    assert(ATTEMPT(for (size_t i = 0; i < sizeof big; i++) big[i] = 2) == _XABORT_CAPACITY);
    assert(big[0] == 1 && ATTEMPT(while (big[0])) == _XABORT_CAPACITY);
}

enum { WRITERS = 3, ROUNDS = 200 };
static volatile long balance;
static atomic_long ticks, finished;

static void *write_beside_a_watcher(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        long before = 0, after = 0;
        while (ATTEMPT(before = ticks; balance++; after = ticks; balance++) != COMMITTED) continue;
        assert(before == after);
        ATTEMPT(balance++; _xabort(0));
    }
    finished++;
    return unused;
}

static void transactions_are_isolated(void) {
    pthread_t writers[WRITERS];
    balance = 0;
    for (int i = 0; i < WRITERS; i++) pthread_create(&writers[i], NULL, write_beside_a_watcher, NULL);
    for (; finished < WRITERS; ticks++) assert(balance % 2 == 0);
    for (int i = 0; i < WRITERS; i++) pthread_join(writers[i], NULL);
    assert(balance == 2 * WRITERS * ROUNDS);
}

static void *increment(void *unused) {
    while (ATTEMPT(global++) != COMMITTED) continue;
    return unused;
}

static void threads_and_processes_come_and_go(void) {
    global = 0;
    for (int round = 0; round < 50; round++) {
        pthread_t thread;
        pthread_create(&thread, NULL, increment, NULL);
        increment(NULL);
        if (round % 10 == 0) assert(system("exit 3") == 3 << 8);
        pthread_join(thread, NULL);
    }
    assert(global == 100);
}

int main(void) {
    lookalikes_within_other_instructions_are_left_alone();
    cpuid_reports_rtm_and_tsxldtrk();
    commit_keeps_writes_and_abort_undoes_them();
    abort_restores_registers();
    nesting_is_flat_and_suspension_pairs_up();
    system_calls_and_faults_abort();
    big_and_endless_transactions_abort();
    transactions_are_isolated();
    threads_and_processes_come_and_go();
    puts("rtm-emulator: self-test passed");
}
