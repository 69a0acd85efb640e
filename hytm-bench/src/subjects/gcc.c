/* The tree of hytm-examples and the bank, for GCC's transactional memory (-fgnu-tm). */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct node {
    uint64_t key, value;
    struct node *left, *right;
};

/* Apart, so that neither shares a cache line with anything written. */
static _Alignas(128) struct node *root;
static _Alignas(128) int64_t *balances;
static size_t accounts;

/* A key never changes, so it is read uninstrumented, as #[tvar(immutable)] has it. */
__attribute__((transaction_pure)) static uint64_t key_of(const struct node *node) {
    return node->key;
}

/* Finds the link that holds `key`, or the empty one where it belongs, and returns its node. */
__attribute__((always_inline)) static inline struct node *seek(uint64_t key, struct node ***found) {
    struct node **link = &root, *node;
    while ((node = *link) && key != key_of(node))
        link = key < key_of(node) ? &node->left : &node->right;
    *found = link;
    return node;
}

struct found {
    uint64_t value;
    bool present;
};

struct found tree_search(uint64_t key) {
    uint64_t value;
    struct node *node;
    __transaction_atomic {
        struct node **link;
        node = seek(key, &link);
        value = node ? node->value : 0;
    }
    return (struct found){value, node != NULL};
}

bool tree_insert(uint64_t key, uint64_t value) {
    __transaction_atomic {
        struct node **link;
        if (seek(key, &link)) return false;
        struct node *node = malloc(sizeof *node);
        if (!node) return false;
        *node = (struct node){key, value, NULL, NULL};
        *link = node;
        return true;
    }
}

bool tree_remove(uint64_t key) {
    __transaction_atomic {
        struct node **link, *node = seek(key, &link);
        if (!node) return false;
        if (!node->left) {
            *link = node->right;
        } else if (!node->right) {
            *link = node->left;
        } else {
            struct node **least = &node->right, *heir = *least;
            for (struct node *next; (next = heir->left); heir = next) least = &heir->left;
            *least = heir->right;
            heir->left = node->left;
            heir->right = node->right;
            *link = heir;
        }
        free(node);
        return true;
    }
}

__attribute__((transaction_safe)) static void increment_below(struct node *node, uint64_t low,
                                                              uint64_t high) {
    if (!node) return;
    uint64_t key = key_of(node);
    if (low < key) increment_below(node->left, low, high);
    if (low <= key && key <= high) node->value++;
    if (key < high) increment_below(node->right, low, high);
}

void tree_range_increment(uint64_t low, uint64_t high) {
    __transaction_atomic { increment_below(root, low, high); }
}

void bank_open(int64_t *opening, size_t count) {
    balances = opening;
    accounts = count;
}

void bank_increment(void) {
    int64_t *counter = balances;
    __transaction_atomic { ++*counter; }
}

void bank_transfer(size_t from, size_t to) {
    int64_t *source = &balances[from], *target = &balances[to];
    __transaction_atomic {
        if (*source > 0) --*source, ++*target;
    }
}

int64_t bank_total(void) {
    const int64_t *first = balances, *end = balances + accounts;
    __transaction_atomic {
        int64_t total = 0;
        for (const int64_t *balance = first; balance < end; balance++) total += *balance;
        return total;
    }
}
