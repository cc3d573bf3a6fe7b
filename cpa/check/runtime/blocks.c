/* Address ranges in a treap, ordered by their start. Each process has its own. */

typedef struct Block {
    u64 start, size; /* a removed block has size 0, so a cached pointer to it matches nothing */
    u64 object;
    u64 pool; /* for a block that an allocator function carved out: the object around it */
    u64 born; /* a tick of `ticks`; 0 if its stores are not followed */
    struct Block *left, *right;
} Block;

static Block *blocks, *carved_blocks, *spare_blocks;
static u64 ticks;

static Block *new_block(void)
{
    enum { BATCH = 4096 };
    static Block *next, *end;
    Block *block = spare_blocks;
    if (block) {
        spare_blocks = block->left;
        return block;
    }
    if (next == end) {
        next = reserve(BATCH * sizeof *next);
        end = next + BATCH;
    }
    return next++;
}

/* The last block that starts at or before an address. */
static inline Block *block_before(Block *tree, u64 address)
{
    Block *best = NULL;
    while (tree)
        if (tree->start <= address) {
            best = tree;
            tree = tree->right;
        } else
            tree = tree->left;
    return best;
}

/* The first block that starts after an address. */
static Block *block_after(Block *tree, u64 address)
{
    Block *best = NULL;
    while (tree)
        if (tree->start > address) {
            best = tree;
            tree = tree->left;
        } else
            tree = tree->right;
    return best;
}

static inline bool holds(const Block *block, u64 address)
{
    return block && address - block->start < block->size;
}

static void split(Block *tree, u64 address, Block **below, Block **rest)
{
    while (tree)
        if (tree->start < address) {
            *below = tree;
            below = &tree->right;
            tree = tree->right;
        } else {
            *rest = tree;
            rest = &tree->left;
            tree = tree->left;
        }
    *below = *rest = NULL;
}

static Block *join(Block *low, Block *high)
{
    if (!low || !high)
        return low ? low : high;
    if (hash(low->start, 0) > hash(high->start, 0)) {
        low->right = join(low->right, high);
        return low;
    }
    high->left = join(low, high->left);
    return high;
}

static void recycle(Block *tree)
{
    if (!tree)
        return;
    recycle(tree->left);
    recycle(tree->right);
    tree->size = 0;
    tree->left = spare_blocks;
    spare_blocks = tree;
}

/* Puts `block`, which may be null, in place of all that start in a range. */
static void replace_range(Block **tree, u64 start, u64 size, Block *block)
{
    Block *below, *inside, *above;
    split(*tree, start, &below, &above);
    split(above, start + size, &inside, &above);
    recycle(inside);
    *tree = join(join(below, block), above);
}

static void add_block(Block **tree, u64 start, u64 size, u64 object, u64 pool)
{
    if (!size)
        return;
    Block *block = new_block();
    *block = (Block){start, size, object, pool, ++ticks, NULL, NULL};
    replace_range(tree, start, size, block);
}

static void remove_block(u64 start)
{
    Block *block = block_before(blocks, start);
    if (!block || block->start != start)
        return;
    replace_range(&carved_blocks, start, block->size, NULL);
    replace_range(&blocks, start, 1, NULL);
}

/* Mapped memory can go in ways that the runtime does not see, so the runtime never reads it. */
static void may_vanish(u64 start)
{
    Block *block = block_before(blocks, start);
    if (holds(block, start))
        block->born = 0;
}
