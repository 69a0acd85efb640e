// Makes the program's RTM instructions and CPUID trap on every CPU. Left alone, xbegin raises SIGILL
// on one machine, aborts silently on another and begins a real transaction on a third.
//
// The first byte of each becomes an invalid opcode. The same bytes also occur within other
// instructions, so a match counts only if decoding from the start of its function arrives there.
#include "emulator.h"
#include <Zydis/Zydis.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unwind.h>

static const struct opcode {
    const char *bytes;
    char invalid; // pushes and pops of segment registers, and BCD arithmetic: gone in 64-bit mode
    int operand_size;
} opcodes[] = {
    [XBEGIN] = {"\xc7\xf8", 0x06, 4},
    [XABORT] = {"\xc6\xf8", 0x07, 1},
    [XEND] = {"\x0f\x01\xd5", 0x0e, 0},
    [XTEST] = {"\x0f\x01\xd6", 0x16, 0},
    [XSUSLDTRK] = {"\xf2\x0f\x01\xe8", 0x17, 0},
    [XRESLDTRK] = {"\xf2\x0f\x01\xe9", 0x1e, 0},
    [CPUID] = {"\x0f\xa2", 0x1f, 0},
};

static struct { char *base, *start, *end; } code;

static struct site {
    char *address;
    enum instruction instruction;
} *sites;
static size_t site_count;

// The first object is the program itself.
static int find_code(struct dl_phdr_info *program, size_t size, void *unused) {
    (void)size, (void)unused;
    code.base = (char *)program->dlpi_addr;
    for (int i = 0; i < program->dlpi_phnum; i++) {
        const Elf64_Phdr *part = &program->dlpi_phdr[i];
        if (part->p_type != PT_LOAD || !(part->p_flags & PF_X)) continue;
        code.start = code.base + part->p_vaddr;
        code.end = code.start + part->p_filesz;
    }
    return 1;
}

static bool starts_an_instruction(char *address) {
    ZydisDecoder decoder;
    ZydisDecodedInstruction decoded;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    char *next = _Unwind_FindEnclosingFunction(address + 1); // it expects a return address
    for (; next && next < address; next += decoded.length)
        if (ZYAN_FAILED(ZydisDecoderDecodeInstruction(&decoder, NULL, next, code.end - next, &decoded)))
            return false;
    return next == address;
}

static void find_sites(enum instruction instruction) {
    const char *bytes = opcodes[instruction].bytes;
    for (char *at = code.start; (at = memmem(at, code.end - at, bytes, strlen(bytes))); at++) {
        // A fallback lies near its xbegin. This spares most false matches the decoding.
        if (instruction == XBEGIN && (code.end - at < 6 || at[4] != at[5])) continue;
        if (!starts_an_instruction(at)) continue;
        if (!(sites = reallocarray(sites, site_count + 1, sizeof *sites))) die(1, "out of memory");
        sites[site_count++] = (struct site){at, instruction};
    }
}

bool patch_program(void) {
    dl_iterate_phdr(find_code, NULL);
    find_sites(XBEGIN);
    if (site_count == 0) return false;
    for (enum instruction other = XBEGIN + 1; other < UNPATCHED; other++) find_sites(other);

    char *first_page = (char *)((uintptr_t)code.start & -PAGE);
    size_t length = code.end - first_page;
    // The search has mapped all the code, which would hide the faults of a real run.
    madvise(first_page, length, MADV_DONTNEED);
    if (mprotect(first_page, length, PROT_READ | PROT_WRITE | PROT_EXEC))
        die(1, "this system forbids changing a program's code");
    for (struct site *site = sites; site < sites + site_count; site++)
        *site->address = opcodes[site->instruction].invalid;
    mprotect(first_page, length, PROT_READ | PROT_EXEC);
    free(sites);
    return true;
}

enum instruction patched_instruction(const char *address, int *length) {
    for (enum instruction instruction = 0; instruction < UNPATCHED; instruction++) {
        const struct opcode *opcode = &opcodes[instruction];
        if (*address != opcode->invalid) continue;
        *length = strlen(opcode->bytes) + opcode->operand_size;
        return instruction;
    }
    return UNPATCHED;
}

long offset_in_program(const char *address) {
    return code.start <= address && address < code.end ? address - code.base : -1;
}
