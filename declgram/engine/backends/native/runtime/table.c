#include "table.h"

Word hash_row(const Word *words, size_t count)
{
    uint64_t hash = 0, factor = HASH_FACTOR;
    for (size_t i = 0; i < count; i++, factor *= HASH_STEP) hash += words[i] * factor;
    return (Word)(hash >> 32);
}

Word *table_find(const Table *table, const Word *key, size_t keys, size_t values)
{
    if (!table->count) return NULL;
    for (size_t i = home_slot(table, hash_row(key, keys));; i++) {
        Word *slot = table->slots + (i & table->mask) * (keys + values);
        if (!slot[keys]) return NULL;
        if (are_same(slot, key, keys)) return slot + keys;
    }
}

static Word *free_slot(const Table *table, const Word *key, size_t keys, size_t width)
{
    size_t i = home_slot(table, hash_words(key, keys));
    while (table->slots[(i & table->mask) * width + keys]) i++;
    return table->slots + (i & table->mask) * width;
}

static void grow_table(Guard *guard, Table *table, size_t keys, size_t width)
{
    size_t old_size = table->slots ? (size_t)table->mask + 1 : 0, size = old_size ? 2 * old_size : 16;
    Table larger = {allocate(guard, size, width * sizeof(Word)), size - 1, table->count, width};
    for (size_t i = 0; i < old_size; i++) {
        const Word *slot = table->slots + i * width;
        if (slot[keys]) memcpy(free_slot(&larger, slot, keys, width), slot, width * sizeof(Word));
    }
    release(guard, table->slots);
    *table = larger;
}

Word *table_put(Guard *guard, Table *table, const Word *key, size_t keys, size_t values)
{
    /* Every extra probe is a mispredicted branch, so small tables are kept very sparse. */
    if (table->count >= table->mask / (table->mask < 1 << 20 ? 4 : 2)) grow_table(guard, table, keys, keys + values);
    Word *slot = free_slot(table, key, keys, keys + values);
    for (size_t k = 0; k < keys; k++) slot[k] = key[k];
    table->count++;
    return slot + keys;
}

/* A table that is small or was well used keeps its size, since the next sentence is likely to need as much. */
void table_clear(Guard *guard, Table *table)
{
    if (!table->count) return;
    if (table->mask < 128 || table->count > table->mask / 16) {
        memset(table->slots, 0, ((size_t)table->mask + 1) * table->width * sizeof(Word));
        table->count = 0;
    } else {
        table_free(guard, table);
    }
}

void table_free(Guard *guard, Table *table)
{
    release(guard, table->slots);
    *table = (Table){0};
}

void bucket_add(Guard *guard, Buckets *buckets, const Word *key, size_t keys, const Word *entry, size_t width)
{
    Words *pool = &buckets->pool;
    Word *bucket = table_find(&buckets->table, key, keys, 2);
    size_t count = bucket ? bucket[0] : 0;
    /* A list has room for a power of two of entries. When it is full, it moves to the end of the pool. */
    if (count != 1 && (count & (count - 1)) == 0) {
        size_t room = (count ? 2 * count : 2) * width;
        RESERVE(guard, *pool, room);
        if (bucket) memcpy(pool->at + pool->count, pool->at + bucket[1], count * width * sizeof(Word));
        else bucket = table_put(guard, &buckets->table, key, keys, 2);
        bucket[1] = (Word)pool->count;
        pool->count += room;
    }
    for (size_t i = 0; i < width; i++) pool->at[bucket[1] + count * width + i] = entry[i];
    bucket[0]++;
}

void buckets_clear(Guard *guard, Buckets *buckets)
{
    table_clear(guard, &buckets->table);
    buckets->pool.count = 0;
}
