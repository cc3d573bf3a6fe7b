/* Where the program's functions and variables are. layout.py writes this from the debug information. */

enum { FROM_CFA, FROM_FP, FROM_SP, THREAD_LOCAL, ABSOLUTE };
enum { MAY_WRAP = 1, IS_ALLOCATOR = 2, IS_VARIADIC = 4, IS_UPWARD = 8 };
enum { HEADER_SHIFT = 16, OWN_HEADER_SHIFT = 32 }; /* in the flags, 16 bits each */

typedef struct {
    u64 base, offset, size, variable;
} Slot;

typedef struct {
    u64 start, end, flags, first_slot, slot_count;
    u64 cfa_above_fp; /* found at the first call */
} Function;

static struct {
    u64 function_count, static_count, finds_redundant_loads;
} *layout;
static Function *functions; /* sorted by address */
static Slot *slots;         /* those of static variables come first */

static void open_layout(void)
{
    layout = map_file(__cpa_layout_path, MAP_PRIVATE);
    functions = (Function *)(layout + 1);
    slots = (Slot *)(functions + layout->function_count);
}

/* The instrumented function around an address, or null. */
static Function *function_at(u64 pc)
{
    u64 low = 0, high = layout->function_count;
    while (low < high) {
        u64 middle = (low + high) / 2;
        if (pc < functions[middle].start)
            high = middle;
        else if (pc >= functions[middle].end)
            low = middle + 1;
        else
            return &functions[middle];
    }
    return NULL;
}

typedef struct {
    Caller caller;
    u64 cfa;
} Unwound;

static _Unwind_Reason_Code unwind_step(struct _Unwind_Context *context, void *state)
{
    Unwound *found = state;
    u64 pc = _Unwind_GetIP(context), sp = _Unwind_GetCFA(context);
    if (found->caller.pc) {
        found->cfa = sp;
        return _URC_END_OF_STACK;
    }
    if (function_at(pc - 1))
        found->caller = (Caller){pc, sp, sp};
    return _URC_NO_REASON;
}

/* The innermost frame of the program's, however many frames of a library lie on top of it. */
static Unwound unwind_to_program(void)
{
    Unwound found = {{0, 0, 0}, 0};
    _Unwind_Backtrace(unwind_step, &found);
    return found;
}
