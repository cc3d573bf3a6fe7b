/* From an address to the object that holds it. */

/* An OBJECT record holds one of these | its detail << 8, then the pool of a carved block.
 * The value of a carved block is the number of its allocator. */
enum {
    UNKNOWN,
    VARIABLE,      /* its number in the layout */
    HEAP,          /* the context of the allocation */
    LIBRARY_HEAP,  /* the same, for a block that a library function allocated */
    CARVED,        /* the context of the call of an allocator function | the size of its header << 32 */
    UNNAMED_STACK, /* the function; a temporary or a compound literal */
    DYNAMIC_STACK, /* the function; alloca or a variable-length array */
    EXTERNAL,
    BETWEEN_FRAMES, /* the function; a library's frames, variadic arguments, or else DYNAMIC_STACK */
};

#define ANYWHERE UINT64_MAX
enum { MAX_CONTEXT = 16, MAX_HEADER = 256, MAX_STACK = 1 << 28 };

typedef struct {
    u64 object, offset;
    u64 owner_depth; /* for a local of this thread: how many frames there are up to its own */
    u64 born;        /* as for a block */
    u64 pool_born;   /* that of the block around a carved one; otherwise 0 */
} Place;

static inline u64 object_of(u64 kind, u64 detail)
{
    return index_of(intern(OBJECT, kind | detail << 8, 0));
}

static int add_library_blocks(struct dl_phdr_info *module, size_t size, void *unused)
{
    for (int i = 0; module->dlpi_addr && i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD) {
            add_block(&blocks, module->dlpi_addr + segment->p_vaddr, segment->p_memsz, object_of(EXTERNAL, 0), 0);
            may_vanish(module->dlpi_addr + segment->p_vaddr);
        }
    }
    return 0;
}

static void add_variables(u64 base, u64 origin)
{
    for (Slot *slot = slots; slot < slots + layout->static_count; slot++)
        if (slot->base == base)
            add_block(&blocks, origin + slot->offset, slot->size, object_of(VARIABLE, slot->variable), 0);
}

static void add_static_blocks(void)
{
    extern void *__libc_stack_end;
    /* The arguments and the environment lie between the first frame and the program's own path. */
    u64 arguments = (u64)__libc_stack_end;
    add_block(&blocks, arguments, getauxval(AT_EXECFN) - arguments, object_of(EXTERNAL, 0), 0);
    dl_iterate_phdr(add_library_blocks, NULL);
    add_variables(ABSOLUTE, 0);
}

static int add_thread_local_blocks(struct dl_phdr_info *module, size_t size, void *unused)
{
    u64 start = (u64)module->dlpi_tls_data;
    for (int i = 0; start && i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type != PT_TLS)
            continue;
        if (module->dlpi_addr)
            add_block(&blocks, start, module->dlpi_phdr[i].p_memsz, object_of(EXTERNAL, 0), 0);
        else
            add_variables(THREAD_LOCAL, start);
    }
    return 0;
}

static void add_thread_blocks(void)
{
    dl_iterate_phdr(add_thread_local_blocks, NULL);
}

static inline bool find_slot(const Frame *frame, u64 address, Place *place)
{
    const u64 origins[] = {[FROM_CFA] = frame->cfa, [FROM_FP] = frame->fp, [FROM_SP] = frame->sp};
    const Slot *slot = slots + frame->function->first_slot;
    for (const Slot *end = slot + frame->function->slot_count; slot < end; slot++) {
        u64 offset = address - origins[slot->base] - slot->offset;
        if (offset < slot->size) {
            place->object = object_of(VARIABLE, slot->variable);
            place->offset = offset;
            place->born = frame->entered;
            return true;
        }
    }
    return false;
}

static Place place_on_stack(const Thread *thread, u64 address)
{
    u64 low = 0, high = thread->depth;
    while (high - low > 1) {
        u64 middle = (low + high) / 2;
        *(address < thread->frames[middle].cfa ? &low : &high) = middle;
    }
    const Frame *frame = &thread->frames[low];
    Place place = {0, ANYWHERE, low + 1};
    /* A parameter passed on the stack lies in the frame of the caller. */
    if (low + 1 < thread->depth && find_slot(frame + 1, address, &place))
        place.owner_depth++;
    else if (!find_slot(frame, address, &place)) {
        const Frame *callee = low + 1 < thread->depth ? frame + 1 : NULL;
        bool is_doubtful = callee && (callee->is_callback || callee->function->flags & IS_VARIADIC);
        u64 below = is_doubtful ? BETWEEN_FRAMES : DYNAMIC_STACK;
        place.object = object_of(address < frame->sp ? below : UNNAMED_STACK, frame->function - functions);
    }
    if (thread != self)
        place.owner_depth = 0;
    return place;
}

static inline bool stack_holds(const Thread *thread, u64 sp, u64 address)
{
    return thread->depth && sp <= address && address < thread->frames[0].cfa && thread->frames[0].cfa - sp < MAX_STACK;
}

static inline Place place_in_memory(Caller caller, u64 address)
{
    static Block *recent[1 << 12];
    if (stack_holds(self, caller.sp, address) && frame_of(caller))
        return place_on_stack(self, address);
    Block **block = &recent[caller.pc / 4 % (sizeof recent / sizeof *recent)];
    if (!holds(*block, address) || (*block)->pool)
        *block = block_before(blocks, address);
    if (holds(*block, address))
        return (Place){(*block)->object, address - (*block)->start, 0, (*block)->born};
    for (Thread *thread = threads; thread; thread = thread->next)
        if (thread != self && thread->depth && stack_holds(thread, thread->frames[thread->depth - 1].sp, address))
            return place_on_stack(thread, address);
    return (Place){object_of(UNKNOWN, 0), ANYWHERE, 0};
}

/* The size of a carved block is not known, so it reaches to the next one, or to the end of its pool. */
static inline Place place_of(Caller caller, u64 address)
{
    Place place = place_in_memory(caller, address);
    Block *carved = block_before(carved_blocks, address);
    if (carved && carved->pool == place.object && address - carved->start <= place.offset)
        return (Place){carved->object, address - carved->start, place.owner_depth,
                       place.born ? carved->born : 0, place.born};
    return place;
}

/* The call at `pc` in the top frame, and the calls around it for as long as they may be of wrappers. */
static u64 context_of(u64 pc)
{
    u64 calls[MAX_CONTEXT] = {pc}, count = 1, context = 0;
    for (u64 depth = self->depth; depth-- && count < MAX_CONTEXT;) {
        const Frame *frame = &self->frames[depth];
        if (frame->is_root || !(frame->function->flags & MAY_WRAP))
            break;
        calls[count++] = frame->called_from;
    }
    while (count--)
        context = index_of(intern(CONTEXT, calls[count], context));
    return context;
}

/* A cursor that has gone back has ended the blocks above it, whose starts would cut the new ones short. */
static void end_blocks_above(Caller caller, u64 allocator, u64 address, Place pool)
{
    for (Block *next; (next = block_after(carved_blocks, address));) {
        Place around = place_in_memory(caller, next->start);
        bool is_in_pool = around.object == pool.object && around.offset - pool.offset == next->start - address;
        if (!is_in_pool || records[next->object].value[0] != allocator)
            return;
        replace_range(&carved_blocks, next->start, 1, NULL);
    }
}

/* Notes what an allocator function returned. Its place in the pool is kept if a header may explain it. */
static void carve(Caller caller, const Function *allocator, u64 address)
{
    Place pool = place_in_memory(caller, address);
    if (pool.offset == ANYWHERE)
        return;
    u64 header = (uint16_t)(allocator->flags >> HEADER_SHIFT), number = allocator - functions;
    if (header != pool.offset) /* it is not a whole block of another allocator */
        header = (uint16_t)(allocator->flags >> OWN_HEADER_SHIFT);
    if (header > pool.offset)
        header = 0;
    address -= header;
    pool.offset -= header;
    if (allocator->flags & IS_UPWARD)
        end_blocks_above(caller, number, address, pool);
    u64 offset = pool.offset < MAX_HEADER ? pool.offset : UINT32_MAX;
    Record *object = intern(OBJECT, CARVED | (context_of(caller.pc) | header << 32) << 8, pool.object | offset << 32);
    object->value[0] = number;
    add_block(&carved_blocks, address, 1, index_of(object), pool.object);
}
