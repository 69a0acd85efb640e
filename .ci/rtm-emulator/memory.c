// Rollback: write-protect the whole process, and save each page when its first write faults.
#include "emulator.h"
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

// A transaction may write what a 32 KiB first-level cache holds.
enum { LINE = 64, MAX_LINES = 512, MAX_REGIONS = 8192 };

static struct region {
    uintptr_t start, end;
    int protection;
    bool grows_down;
} regions[MAX_REGIONS];
static int region_count;

static struct saved_page {
    char *address;
    char contents[PAGE];
} saved[MAX_LINES];
static int saved_count;

static void protect(uintptr_t start, uintptr_t end, int protection) {
    if (sys(SYS_mprotect, start, end - start, protection, 0)) die(1, "mprotect failed");
}

static char *read_maps(void) {
    static char text[4 << 20];
    long file = sys(SYS_open, (long)"/proc/self/maps", O_RDONLY, 0, 0), length = 0, count;
    while ((count = sys(SYS_read, file, (long)text + length, sizeof text - 1 - length, 0)) > 0)
        length += count;
    if (count < 0 || length == sizeof text - 1) die(1, "cannot read /proc/self/maps");
    sys(SYS_close, file, 0, 0, 0);
    text[length] = 0;
    return text;
}

// Also skips the separator that follows.
static uintptr_t parse_hex(char **cursor) {
    uintptr_t value = 0;
    for (char digit; (digit = *(*cursor)++) >= '0';)
        value = value * 16 + (digit <= '9' ? digit - '0' : digit - 'a' + 10);
    return value;
}

static void add_region(struct region region) {
    if (region.start >= region.end) return;
    if (region_count == MAX_REGIONS) die(1, "too many mappings: raise MAX_REGIONS");
    regions[region_count++] = region;
    protect(region.start, region.end, region.protection & ~PROT_WRITE);
}

void memory_protect(void) {
    uintptr_t own_start = (uintptr_t)__ehdr_start, own_end = ((uintptr_t)_end + PAGE - 1) & -PAGE;
    region_count = saved_count = 0;
    for (char *line = read_maps(), *end; (end = strchr(line, '\n')); line = end + 1) {
        struct region region;
        region.start = parse_hex(&line);
        region.end = parse_hex(&line);
        if (line[1] != 'w') continue;
        region.protection = PROT_READ | PROT_WRITE | (line[2] == 'x' ? PROT_EXEC : 0);
        region.grows_down = !memcmp(end - strlen("[stack]"), "[stack]", strlen("[stack]"));
        // The kernel may have merged this library's statics with a neighbour on either side.
        struct region below = region, above = region;
        if (below.end > own_start) below.end = own_start;
        if (above.start < own_end) above.start = own_end;
        add_region(below);
        add_region(above);
    }
}

static struct region *region_of(uintptr_t address) {
    for (struct region *region = regions; region < regions + region_count; region++)
        if (region->start <= address && address < region->end) return region;
    return NULL;
}

bool memory_is_protected(uintptr_t address) { return region_of(address); }

// Makes the page writable, or returns false if the transaction has outgrown the cache.
bool memory_save_page(uintptr_t address) {
    if (saved_count == MAX_LINES) return false;
    uintptr_t page = address & -PAGE;
    saved[saved_count].address = (char *)page;
    memcpy(saved[saved_count++].contents, (char *)page, PAGE);
    protect(page, page + PAGE, region_of(page)->protection);
    return true;
}

bool memory_fits_in_cache(void) {
    int changed_lines = 0;
    for (struct saved_page *page = saved; page < saved + saved_count; page++)
        for (int offset = 0; offset < PAGE; offset += LINE)
            changed_lines += memcmp(page->address + offset, page->contents + offset, LINE) != 0;
    return changed_lines <= MAX_LINES;
}

void memory_roll_back(void) {
    for (struct saved_page *page = saved; page < saved + saved_count; page++)
        memcpy(page->address, page->contents, PAGE);
}

void memory_unprotect(void) {
    // The main stack may have grown meanwhile, and the new part is read-only like the rest.
    for (struct region *region = regions; region < regions + region_count; region++)
        protect(region->start, region->end,
                region->protection | (region->grows_down ? PROT_GROWSDOWN : 0));
}
