/* Loads and stores: which extents each site touches, and which each running call has touched.
 *
 * An extent is an offset in an object, or a range of bytes. A loop over a large array would make extents
 * without end, so a site keeps a sample for each object: its first offsets, its lowest and highest, and
 * each one that breaks the stride of those before. The rest count as "anywhere in the object". */

enum { SAMPLE_SIZE = 64 };
enum { FIRST, KEPT, STRIDE, LOWEST_INVERTED, HIGHEST }; /* the values of a PAIR */

/* When an extent was last loaded and stored. Every call that was running then has the effect already. */
static struct {
    struct Stamp {
        u64 tick;
        Thread *thread;
    } of[2];
} *stamps;

static u64 extent_number(u64 object, u64 offset, u64 range)
{
    Record *extent = find(EXTENT, object | range << 32, offset);
    if (!extent)
        extent = add(EXTENT, object | range << 32, offset, __atomic_fetch_add(&header->extent_count, 1, __ATOMIC_RELAXED));
    return extent->value[0];
}

static u64 common_divisor(u64 a, u64 b)
{
    return b ? common_divisor(b, a % b) : a;
}

static inline u64 sample(const Record *site, Place place, u64 range)
{
    Record *pair = find(PAIR, index_of(site), place.object);
    if (!pair)
        pair = add(PAIR, index_of(site), place.object, place.offset);
    u64 *seen = pair->value, key = index_of(pair) | range << 32;
    Record *touch = find(TOUCH, key, place.offset);
    if (touch)
        return touch->value[0];
    if (~place.offset > seen[LOWEST_INVERTED])
        seen[LOWEST_INVERTED] = ~place.offset;
    if (place.offset > seen[HIGHEST])
        seen[HIGHEST] = place.offset;
    u64 stride = common_divisor(labs((long)(place.offset - seen[FIRST])), seen[STRIDE]);
    if (seen[KEPT] >= SAMPLE_SIZE && stride == seen[STRIDE])
        return extent_number(place.object, ANYWHERE, 0);
    seen[KEPT]++;
    seen[STRIDE] = stride;
    return add(TOUCH, key, place.offset, extent_number(place.object, place.offset, range))->value[0];
}

static inline void note_effect(u64 edge, bool is_store, u64 extent)
{
    Record *effect = intern(EFFECT, edge << 1 | is_store, extent / EXTENTS_PER_EFFECT);
    u64 *word = &effect->value[extent % EXTENTS_PER_EFFECT / 64], bit = (u64)1 << extent % 64;
    if (!(*word & bit))
        __atomic_fetch_or(word, bit, __ATOMIC_RELAXED);
}

/* A local is an effect only of the calls that its function has made. */
static inline void note_effect_of_running_calls(bool is_store, u64 extent, u64 owner_depth)
{
    if (self->depth <= owner_depth)
        return;
    struct Stamp *stamp = &stamps[extent].of[is_store];
    u64 since = stamp->thread == self ? stamp->tick : 0;
    for (u64 depth = self->depth; depth-- > owner_depth && self->frames[depth].entered > since;) {
        note_effect(self->frames[depth].edge, is_store, extent);
        if (self->frames[depth].is_root)
            break;
    }
    *stamp = (struct Stamp){ticks, self};
}

/* Whether the last load of this address was by the same activation, and found the same value.
 * Two addresses that share an entry evict each other, which can only lower the count. */
static bool is_redundant(const Frame *frame, u64 address, u64 size)
{
    enum { ENTRIES = 1 << 22 };
    static struct Load {
        u64 address, activation, digest;
    } *loads;
    if (!loads)
        loads = reserve(ENTRIES * sizeof *loads);
    struct Load now = {address, frame->entered, size};
    for (u64 i = 0; i < size; i++)
        now.digest = hash(now.digest, ((const unsigned char *)address)[i]);
    struct Load *entry = &loads[(hash(address >> 12, 0) + address) % ENTRIES], before = *entry;
    *entry = now;
    return before.address == address && before.activation == now.activation && before.digest == now.digest;
}

/* `callee` is the library function that makes the access, or 0 if the program does. */
static void note_access(Caller caller, const volatile void *pointer, u64 size, u64 flags, u64 callee)
{
    if (!size || !enter(caller))
        return;
    u64 address = (u64)pointer, range = !(flags & IS_RANGE) ? 0 : size < UINT32_MAX ? size : UINT32_MAX;
    Record *site = intern(SITE, caller.pc, flags | (callee ? 0 : size << 8));
    __atomic_fetch_add(&site->value[0], 1, __ATOMIC_RELAXED);
    Place place = place_of(caller, address);
    u64 extent = sample(site, place, place.offset == ANYWHERE ? 0 : range);
    if (flags & IS_STORE)
        note_store(site, place, address, size, flags);
    else
        note_load(caller, site, place, address, size, flags);
    if (callee)
        note_effect(index_of(intern(EDGE, caller.pc, callee)), flags & IS_STORE, extent);
    Frame *frame = frame_of(caller);
    if (frame)
        note_effect_of_running_calls(flags & IS_STORE, extent, place.owner_depth);
    if (layout->finds_redundant_loads && frame && !(flags & (IS_STORE | IN_LIBRARY)))
        __atomic_fetch_add(&site->value[1], is_redundant(frame, address, size), __ATOMIC_RELAXED);
    unlock();
}

#define ACCESS_HOOKS(size) \
    void __tsan_read##size(void *address) { note_access(CALLER, address, size, 0, 0); } \
    void __tsan_write##size(void *address) { note_access(CALLER, address, size, IS_STORE, 0); } \
    void __tsan_unaligned_read##size(void *address) { note_access(CALLER, address, size, 0, 0); } \
    void __tsan_unaligned_write##size(void *address) { note_access(CALLER, address, size, IS_STORE, 0); }

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

void __tsan_read_range(void *address, size_t size)
{
    note_access(CALLER, address, size, IS_RANGE, 0);
}

void __tsan_write_range(void *address, size_t size)
{
    note_access(CALLER, address, size, IS_RANGE | IS_STORE, 0);
}
