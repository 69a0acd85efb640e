// The RTM and TSXLDTRK instructions and CPUID, as Intel's manual defines them, in signal handlers.
#include "emulator.h"
#include <asm/prctl.h>
#include <cpuid.h>
#include <link.h>
#include <string.h>
#include <sys/time.h>

#define CPUID "\x0f\xa2"
#define XBEGIN "\xc7\xf8" // and a 32-bit offset
#define XABORT "\xc6\xf8" // and an 8-bit code
#define XEND "\x0f\x01\xd5"
#define XTEST "\x0f\x01\xd6"
#define XSUSLDTRK "\xf2\x0f\x01\xe8"
#define XRESLDTRK "\xf2\x0f\x01\xe9"

enum { MAX_DEPTH = 7, TIME_LIMIT_US = 10000 };

// There is one at most, since it stops every other thread.
static struct {
    int depth;
    bool suspended;
    int64_t began_ns;
    gregset_t registers; // with RIP at the fallback
    char vectors[16 << 10];
    uint64_t signal_mask;
} transaction;

static bool instructions_trap;

_Noreturn void die(int exit_code, const char *message) {
    const char *parts[] = {"rtm-emulator: ", message, "\n"};
    for (int i = 0; i < 3; i++) sys(SYS_write, 2, (long)parts[i], strlen(parts[i]), 0);
    for (;;) sys(SYS_exit_group, exit_code, 0, 0, 0);
}

static greg_t *registers(ucontext_t *context) { return context->uc_mcontext.gregs; }

static size_t vectors_size(ucontext_t *context) {
    const struct _fpx_sw_bytes *layout = (void *)((char *)context->uc_mcontext.fpregs + 464);
    return layout->magic1 == FP_XSTATE_MAGIC1 ? layout->xstate_size : 512;
}

// If these bytes are next, steps over them.
static bool consume(ucontext_t *context, const char *opcode) {
    if (strncmp((char *)registers(context)[REG_RIP], opcode, strlen(opcode))) return false;
    registers(context)[REG_RIP] += strlen(opcode);
    return true;
}

static void consume_operand(ucontext_t *context, void *operand, size_t size) {
    memcpy(operand, (void *)registers(context)[REG_RIP], size);
    registers(context)[REG_RIP] += size;
}

// In CPU time, so that a busy machine causes no aborts.
static void set_time_limit(long microseconds) {
    struct itimerval timer = {.it_value.tv_usec = microseconds};
    sys(SYS_setitimer, ITIMER_VIRTUAL, (long)&timer, 0, 0);
}

static const int abort_signals[] = {SIGILL, SIGSEGV, SIGBUS, SIGFPE, SIGTRAP, SIGSYS, SIGVTALRM};
#define EACH_ABORT_SIGNAL(signal) \
    for (const int *signal = abort_signals; signal < (&abort_signals)[1]; signal++)

static void begin(ucontext_t *context, greg_t fallback) {
    int64_t began_ns = now_ns();
    stop_other_threads();
    transaction.depth = 1;
    transaction.suspended = false;
    transaction.began_ns = began_ns;
    memcpy(transaction.registers, registers(context), sizeof(gregset_t));
    transaction.registers[REG_RIP] = fallback;
    memcpy(transaction.vectors, context->uc_mcontext.fpregs, vectors_size(context));
    // The program's own signals wait for the end, or their handlers would be rolled back too.
    uint64_t *mask = (uint64_t *)&context->uc_sigmask;
    transaction.signal_mask = *mask;
    *mask = -1;
    EACH_ABORT_SIGNAL(signal) *mask &= ~(1UL << (*signal - 1));
    memory_protect();
    set_time_limit(TIME_LIMIT_US);
}

static void finish(ucontext_t *context, bool committed) {
    set_time_limit(0);
    memory_unprotect();
    *(uint64_t *)&context->uc_sigmask = transaction.signal_mask;
    policy_attempt_ended(transaction.began_ns, committed);
    resume_other_threads();
}

static void abort_with(ucontext_t *context, unsigned status) {
    memory_roll_back();
    memcpy(registers(context), transaction.registers, sizeof(gregset_t));
    memcpy(context->uc_mcontext.fpregs, transaction.vectors, vectors_size(context));
    registers(context)[REG_RAX] = status | (transaction.depth > 1 ? NESTED : 0);
    finish(context, false);
}

static void xbegin(ucontext_t *context, bool inside) {
    int32_t offset;
    consume_operand(context, &offset, sizeof offset);
    greg_t fallback = registers(context)[REG_RIP] + offset;
    if (inside) {
        if (transaction.suspended || ++transaction.depth > MAX_DEPTH) abort_with(context, SPURIOUS);
    } else if (policy_admits_attempt(fallback)) {
        begin(context, fallback);
    } else {
        registers(context)[REG_RAX] = SPURIOUS;
        registers(context)[REG_RIP] = fallback;
    }
}

static void xend(ucontext_t *context, bool inside) {
    unsigned status;
    if (!inside) die(128 + SIGSEGV, "xend outside a transaction, which faults");
    if (transaction.suspended) abort_with(context, SPURIOUS);
    else if (transaction.depth > 1) transaction.depth--;
    else if (!memory_fits_in_cache()) abort_with(context, CAPACITY);
    else if (policy_injects_abort(&status)) abort_with(context, status);
    else finish(context, true);
}

static void xabort(ucontext_t *context, bool inside) {
    uint8_t code;
    consume_operand(context, &code, sizeof code);
    if (inside) abort_with(context, EXPLICIT | (unsigned)code << 24);
}

static void xtest(ucontext_t *context, bool inside) {
    enum { ARITHMETIC_FLAGS = 0x8d5, ZERO_FLAG = 0x40 };
    registers(context)[REG_EFL] &= ~ARITHMETIC_FLAGS;
    registers(context)[REG_EFL] |= inside ? 0 : ZERO_FLAG;
    instructions_trap = true;
}

// No other thread runs, so an untracked load is like any other: only the pairing is checked.
static void suspend_tracking(ucontext_t *context, bool inside, bool suspend) {
    if (!inside) return;
    if (transaction.suspended == suspend) abort_with(context, SPURIOUS);
    else transaction.suspended = suspend;
}

static bool emulate_instruction(ucontext_t *context, bool inside) {
    if (consume(context, XBEGIN)) xbegin(context, inside);
    else if (consume(context, XEND)) xend(context, inside);
    else if (consume(context, XABORT)) xabort(context, inside);
    else if (consume(context, XTEST)) xtest(context, inside);
    else if (consume(context, XSUSLDTRK)) suspend_tracking(context, inside, true);
    else if (consume(context, XRESLDTRK)) suspend_tracking(context, inside, false);
    else return false;
    return true;
}

static bool make_cpuid_fault(bool fault) {
    return sys(SYS_arch_prctl, ARCH_SET_CPUID, !fault, 0, 0) == 0;
}

static void cpuid(greg_t *reg) {
    enum { EBX_RTM = 1 << 11, EDX_ALWAYS_ABORT = 1 << 11, EDX_TSXLDTRK = 1 << 16 };
    unsigned leaf = reg[REG_RAX], subleaf = reg[REG_RCX], a, b, c, d;
    make_cpuid_fault(false);
    __cpuid_count(leaf, subleaf, a, b, c, d);
    make_cpuid_fault(true);
    if (leaf == 7 && subleaf == 0) b |= EBX_RTM, d = (d | EDX_TSXLDTRK) & ~EDX_ALWAYS_ABORT;
    reg[REG_RAX] = a, reg[REG_RBX] = b, reg[REG_RCX] = c, reg[REG_RDX] = d;
}

// A write to a page that was never touched is a real page fault, so it aborts as on hardware.
static bool is_first_write(int signal, siginfo_t *info, ucontext_t *context) {
    enum { PRESENT_AND_WRITE = 3 };
    return signal == SIGSEGV && info->si_code == SEGV_ACCERR &&
           (registers(context)[REG_ERR] & PRESENT_AND_WRITE) == PRESENT_AND_WRITE &&
           memory_is_protected((uintptr_t)info->si_addr);
}

// libc's own way back from a handler is a system call outside this library, which would abort.
void return_from_handler(void);
__asm__(".text\nreturn_from_handler: mov $15, %eax\nsyscall");

static void set_handler(int signal, void *handler) {
    enum { SA_RESTORER = 0x04000000 };
    struct { void *handler; long flags; void *restorer; uint64_t mask; } action = {
        handler, SA_SIGINFO | SA_ONSTACK | SA_RESTART | SA_RESTORER, return_from_handler, -1};
    sys(SYS_rt_sigaction, signal, (long)&action, 0, sizeof action.mask);
}

static void on_signal(int signal, siginfo_t *info, ucontext_t *context) {
    bool inside = others_are_stopped_by_me();
    if (signal == SIGILL && emulate_instruction(context, inside)) return;
    if (inside) {
        if (!is_first_write(signal, info, context))
            abort_with(context, signal == SIGVTALRM ? CAPACITY : SPURIOUS);
        else if (!memory_save_page((uintptr_t)info->si_addr))
            abort_with(context, CAPACITY);
    } else if (signal == SIGSEGV && info->si_code == SI_KERNEL && consume(context, CPUID)) {
        cpuid(registers(context));
    } else if (signal != SIGVTALRM) { // the program's own crash
        set_handler(signal, SIG_DFL);
        sys(SYS_tkill, sys(SYS_gettid, 0, 0, 0, 0), signal, 0, 0);
    }
}

// Looks for an xend, and an xbegin whose fallback is near, in the first object: the program itself.
static int find_transactions(struct dl_phdr_info *program, size_t size, void *found) {
    (void)size;
    for (int i = 0; i < program->dlpi_phnum; i++) {
        const Elf64_Phdr *part = &program->dlpi_phdr[i];
        if (part->p_type != PT_LOAD || !(part->p_flags & PF_X)) continue;
        char *code = (char *)(program->dlpi_addr + part->p_vaddr), *end = code + part->p_filesz;
        if (!memmem(code, end - code, XEND, strlen(XEND))) continue;
        for (; (code = memmem(code, end - code, XBEGIN, strlen(XBEGIN))) && code + 6 <= end; code++)
            if (!code[4] && !code[5]) *(bool *)found = true;
    }
    return 1;
}

// Every descendant process loads this library, so it leaves alone those with no transaction of
// their own: cargo, rustc, qemu, users of libitm. glibc has read CPUID before this runs.
__attribute__((constructor)) static void start(void) {
    bool has_transactions = false;
    dl_iterate_phdr(find_transactions, &has_transactions);
    if (!has_transactions) return;
    policy_start();
    threads_start();
    EACH_ABORT_SIGNAL(signal) set_handler(*signal, on_signal);
    set_handler(STOP_SIGNAL, on_stop_signal);
    __asm__ volatile("xtest" ::: "cc", "memory");
    if (!instructions_trap) die(EXIT_UNSUPPORTED, "this CPU hides RTM but does not trap on it");
    if (!make_cpuid_fault(true)) die(EXIT_UNSUPPORTED, "this CPU cannot trap on CPUID");
}
