/* Which store each load reads from, so that a value read through another type than it was stored
 * through is seen. Two addresses that share an entry evict each other, which can only hide a pair.
 *
 * Most library functions write unseen. So a store counts only while its value is still there, and
 * never if that is zero. Its hook runs before it, so the value is fetched at the next hook. */

enum { GRANULE = 4, STORE_ENTRIES = 1 << 21 };

typedef struct {
    u64 address, value, tick;
    u32 site;
    u32 carved; /* the object, if a client of its allocator made the store */
    uint8_t size;
    bool is_copied; /* from the place where the store put it */
} Store;

static Store *stores, *unsettled_store;
static bool reads_may_fault; /* the program has protected some of its memory */

static inline Store *store_at(u64 address)
{
    return &stores[(hash(address >> 12, 0) + address / GRANULE) % STORE_ENTRIES];
}

static inline u64 value_at(u64 address, u64 size)
{
    typedef u64 Unaligned64 __attribute__((aligned(1), may_alias));
    typedef u32 Unaligned32 __attribute__((aligned(1), may_alias));
    return size == 8 ? *(Unaligned64 *)address : *(Unaligned32 *)address;
}

static inline void settle_store(void)
{
    if (unsettled_store)
        unsettled_store->value = value_at(unsettled_store->address, unsettled_store->size);
    unsettled_store = NULL;
}

static inline bool is_followed(Place place, u64 size, u64 flags)
{
    return (size == 4 || size == 8) && !(flags & (IS_RANGE | IN_LIBRARY)) && place.born && !reads_may_fault;
}

/* The carved block at a place, or 0. An allocator's own accesses are to its pool. */
static inline u64 client_block(Place place)
{
    return place.pool_born && self->depth && !self->frames[self->depth - 1].in_allocator ? place.object : 0;
}

/* A load from one carved block that finds what was stored while the same bytes were another. */
static inline void note_crossing(const Record *site, Place place, const Store *entry)
{
    bool is_other = entry->carved && entry->carved != place.object && entry->tick >= place.pool_born;
    if (is_other && client_block(place) && entry->value && entry->value == value_at(entry->address, entry->size))
        intern(CROSSING, index_of(site) | (u64)entry->site << 32, place.object | (u64)entry->carved << 32);
}

static inline void note_store(const Record *site, Place place, u64 address, u64 size, u64 flags)
{
    for (u64 at = address - address % GRANULE; at < address + size; at += GRANULE) {
        Store *entry = store_at(at);
        if (entry->address / GRANULE == at / GRANULE)
            entry->address = 0;
    }
    if (is_followed(place, size, flags)) {
        *store_at(address) = (Store){address, 0, ticks, index_of(site), client_block(place), size, false};
        __atomic_signal_fence(__ATOMIC_SEQ_CST); /* a handler may jump out of here */
        unsettled_store = store_at(address);
    }
}

static void note_copy(Caller caller, u64 to, u64 from, u64 size)
{
    if (!enter(caller))
        return;
    for (u64 at = from - from % GRANULE; at < from + size; at += GRANULE) {
        Store entry = *store_at(at);
        if (entry.size == 8 && entry.address / GRANULE == at / GRANULE && from <= entry.address
            && entry.address + 8 <= from + size && entry.tick >= place_of(caller, entry.address).born) {
            u64 address = entry.address + (to - from);
            *store_at(address) = (Store){address, entry.value, ticks, entry.site, 0, 8, true};
        }
    }
    unlock();
}

/* What was copied has met no store at this place, so it is known by what it points at. */
static inline void note_load(Caller caller, const Record *site, Place place, u64 address, u64 size, u64 flags)
{
    if (!is_followed(place, size, flags))
        return;
    const Store *entry = store_at(address);
    if (entry->address == address)
        note_crossing(site, place, entry);
    if (entry->address != address || entry->tick < place.born || !entry->value
        || entry->value != value_at(address, entry->size))
        return;
    u64 pointee = 0;
    if (entry->is_copied) {
        Place target = size == 8 ? place_of(caller, value_at(address, 8)) : (Place){0, ANYWHERE};
        if (target.offset == ANYWHERE)
            return;
        pointee = target.object;
    }
    u64 sites = index_of(site) | (u64)entry->site << 32, objects = place.object | pointee << 32;
    if (!find(FLOW, sites, objects))
        add(FLOW, sites, objects, place.offset);
}
