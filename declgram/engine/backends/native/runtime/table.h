/* Hash tables of words. Callers pass the widths of keys and values as constants, so each use is specialised. */
#ifndef DECLGRAM_TABLE_H
#define DECLGRAM_TABLE_H

#include "guard.h"

/* A slot is a key and then its values. The first value is never 0: that marks an empty slot. */
typedef struct {
    Word *slots;
    size_t mask, count, width;
} Table;

/* A table from keys to lists of entries. Each list is contiguous in the pool; a slot holds its length and offset. */
typedef struct {
    Table table;
    Words pool;
} Buckets;

INLINE uint64_t mix(uint64_t hash, Word word) { return (hash + word + 1) * 0x9E3779B97F4A7C15u; }

INLINE Word finish_hash(uint64_t hash) { return (Word)(((hash ^ hash >> 32) * 0xD6E8FEB86659FD93u) >> 32); }

/* A sum of products, which the processor works out side by side, and the compiler moves out of loops. */
#define HASH_FACTOR 0x9E3779B97F4A7C15u
#define HASH_STEP 0xD1342543DE82EF95u
INLINE Word hash_words(const Word *words, size_t count)
{
    uint64_t hash = 0, factor = HASH_FACTOR;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++, factor *= HASH_STEP) hash += words[i] * factor;
    return (Word)(hash >> 32);
}

INLINE bool are_same(const Word *a, const Word *b, size_t count)
{
    Word difference = 0;
    for (size_t i = 0; i < count; i++) difference |= a[i] ^ b[i];
    return !difference;
}

/* The first slot to try. The high bits of a hash are its best. */
INLINE size_t home_slot(const Table *table, Word hash) { return (uint64_t)hash * (table->mask + 1) >> 32; }

/* The values under a key, or NULL. */
INLINE Word *table_get(const Table *table, const Word *key, size_t keys, size_t values)
{
    if (!table->count) return NULL;
    for (size_t i = home_slot(table, hash_words(key, keys));; i++) {
        Word *slot = table->slots + (i & table->mask) * (keys + values), difference = 0;
        if (!slot[keys]) return NULL;
#pragma GCC unroll 8
        for (size_t k = 0; k < keys; k++) difference |= slot[k] ^ key[k];
        if (!difference) return slot + keys;
    }
}

/* As hash_words() and table_get(), for widths that are not constants. Inline copies would only slow the compiler. */
Word hash_row(const Word *words, size_t count);
Word *table_find(const Table *, const Word *key, size_t keys, size_t values);

/* Adds a key that is not there yet. The caller fills in the values. */
Word *table_put(Guard *, Table *, const Word *key, size_t keys, size_t values);
void table_clear(Guard *, Table *);
void table_free(Guard *, Table *); /* after which it may be used with other widths */

void bucket_add(Guard *, Buckets *, const Word *key, size_t keys, const Word *entry, size_t width);
void buckets_clear(Guard *, Buckets *);

#endif
