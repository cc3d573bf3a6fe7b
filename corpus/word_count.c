/* Counts the words of a file, or of a built-in text. Two hash maps, one keyed by strings and one by
 * lengths, share their code through callbacks, and every block comes from one malloc wrapper. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct entry {
    struct entry *next;
    void *key;
    size_t count;
};

struct key_type {
    size_t (*hash)(const void *);
    int (*equal)(const void *, const void *);
    void *(*copy)(const void *);
    void (*print)(const void *);
};

struct map {
    const struct key_type *keys;
    struct entry **buckets;
    size_t capacity, size;
};

static void *allocate(size_t size) {
    void *block = malloc(size);
    if (!block) {
        perror("word_count");
        exit(1);
    }
    return memset(block, 0, size);
}

static size_t hash_word(const void *key) {
    size_t hash = 0;
    for (const unsigned char *letter = key; *letter; letter++) hash = hash * 31 + *letter;
    return hash;
}
static int equal_words(const void *one, const void *other) { return !strcmp(one, other); }
static void *copy_word(const void *key) { return strcpy(allocate(strlen(key) + 1), key); }
static void print_word(const void *key) { printf("\"%s\"", (const char *)key); }

static size_t hash_length(const void *key) { return *(const int *)key; }
static int equal_lengths(const void *one, const void *other) { return !memcmp(one, other, sizeof(int)); }
static void *copy_length(const void *key) { return memcpy(allocate(sizeof(int)), key, sizeof(int)); }
static void print_length(const void *key) { printf("%d letters", *(const int *)key); }

static const struct key_type word_keys = { hash_word, equal_words, copy_word, print_word };
static const struct key_type length_keys = { hash_length, equal_lengths, copy_length, print_length };

static void visit_entries(const struct map *map, void (*visit)(struct entry *, void *), void *context) {
    for (size_t bucket = 0; bucket < map->capacity; bucket++) {
        for (struct entry *entry = map->buckets[bucket], *next; entry; entry = next) {
            next = entry->next;
            visit(entry, context);
        }
    }
}

static void link_entry(struct entry *entry, void *context) {
    struct map *map = context;
    struct entry **bucket = &map->buckets[map->keys->hash(entry->key) % map->capacity];
    entry->next = *bucket;
    *bucket = entry;
}

static void grow(struct map *map) {
    struct map old = *map;
    map->capacity = 2 * old.capacity + 3;
    map->buckets = allocate(map->capacity * sizeof *map->buckets);
    visit_entries(&old, link_entry, map);
    free(old.buckets);
}

static void count(struct map *map, const void *key) {
    if (map->size == map->capacity) grow(map);
    struct entry *entry = map->buckets[map->keys->hash(key) % map->capacity];
    while (entry && !map->keys->equal(entry->key, key)) entry = entry->next;
    if (!entry) {
        entry = allocate(sizeof *entry);
        entry->key = map->keys->copy(key);
        link_entry(entry, map);
        map->size++;
    }
    entry->count++;
}

static void append_entry(struct entry *entry, void *context) {
    struct entry ***end = context;
    *(*end)++ = entry;
}

static int commoner_first(const void *one, const void *other) {
    const struct entry *left = *(struct entry *const *)one, *right = *(struct entry *const *)other;
    return (left->count < right->count) - (left->count > right->count);
}

static void print_commonest(const struct map *map) {
    struct entry **ranked = allocate((map->size + 1) * sizeof *ranked), **end = ranked;
    visit_entries(map, append_entry, &end);
    qsort(ranked, map->size, sizeof *ranked, commoner_first);
    for (size_t rank = 0; rank < map->size && rank < 2; rank++) {
        map->keys->print(ranked[rank]->key);
        printf(": %zu\n", ranked[rank]->count);
    }
    free(ranked);
}

int main(int argc, char **argv) {
    static char sample[] = "a pointer to a pointer\nis a pointer, and a cast\nhides it from a reader\n";
    FILE *input = argc > 1 ? fopen(argv[1], "r") : fmemopen(sample, strlen(sample), "r");
    if (!input) {
        perror("word_count");
        return 1;
    }
    struct map words = { &word_keys }, lengths = { &length_keys };
    const char *separators = " \t\n,.;";
    char *line = NULL, *rest;
    size_t room = 0;
    while (getline(&line, &room, input) > 0) {
        for (char *word = strtok_r(line, separators, &rest); word; word = strtok_r(NULL, separators, &rest)) {
            int length = strlen(word);
            count(&words, word);
            count(&lengths, &length);
        }
    }
    free(line);
    fclose(input);
    print_commonest(&words);
    print_commonest(&lengths);
}
