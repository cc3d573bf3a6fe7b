/* Function entry and exit, what allocator functions return, and calls through pointers to a library. */

enum { MAX_FRAME_GAP = 1 << 16 };

/* A block that the program runs on, as a coroutine does, holds locals that cannot be told apart. */
static void forget_block_used_as_stack(u64 fp)
{
    Block *block = block_before(blocks, fp);
    if (holds(block, fp))
        block->object = object_of(UNKNOWN, 0);
}

/* Whether the call before a return address names a library function. One that ends by jumping to its
 * callback leaves no other trace. */
static bool calls_library(u64 return_address)
{
#ifdef __x86_64__
    enum { DIRECT_CALL = 0xE8 };
    extern const char __executable_start[], __cpa_thunks[], __cpa_indirect_branch[], etext[];
    const struct __attribute__((packed)) {
        unsigned char opcode;
        int32_t distance;
    } *call = (const void *)(return_address - sizeof *call);
    const char *target = (const char *)return_address + call->distance;
    bool is_thunk = __cpa_thunks <= target && target < __cpa_indirect_branch;
    bool is_code = __executable_start <= target && target < etext;
    return call->opcode == DIRECT_CALL && is_code && !is_thunk && !function_at((u64)target);
#else
    return false;
#endif
}

void __tsan_func_entry(void *return_address)
{
    Caller caller = CALLER;
    if (!enter(caller))
        return;
    drop_frames_below(caller.fp + 1);
    Function *function = function_at(caller.pc);
    if (function && self->depth < MAX_DEPTH) {
        if (!function->cfa_above_fp)
            function->cfa_above_fp = unwind_to_program().cfa - caller.fp;
        Frame *frame = &self->frames[self->depth];
        if (!self->depth || frame[-1].sp - caller.fp > MAX_FRAME_GAP)
            forget_block_used_as_stack(caller.fp);
        u64 from = (u64)return_address;
        bool is_root = !self->depth;
        bool is_callback = true;
        if (function_at(from - 1)) {
            is_root = is_root || frame[-1].fp != *(u64 *)caller.fp;
            is_callback = calls_library(from);
        } else {
            from = !is_root && function_at(self->callback_from) == frame[-1].function ? self->callback_from : 0;
            is_root = !from;
        }
        u64 edge = index_of(intern(EDGE, from | (u64)is_callback << 63, function->start));
        u64 cfa = caller.fp + function->cfa_above_fp;
        *frame = (Frame){function, cfa, caller.fp, caller.sp, from, edge, ++ticks, is_callback, is_root};
        frame->in_allocator = function->flags & IS_ALLOCATOR || (!is_root && frame[-1].in_allocator);
        self->depth++;
    }
    unlock();
}

#ifdef __x86_64__

/* The exit hook is not told the result, so an allocator function is made to return through here. */
static __thread Caller allocator_caller;
static __thread const Function *returning_allocator;
void __cpa_allocator_return(void);
__asm__(".text\n"
        "__cpa_allocator_return:\n"
        "  push %rax; push %rdx\n"
        "  mov %rax, %rdi; call __cpa_allocator_returned; mov %rax, %r11\n"
        "  pop %rdx; pop %rax\n"
        "  jmp *%r11\n");

u64 __cpa_allocator_returned(u64 result)
{
    Caller caller = allocator_caller;
    if (result && enter(caller)) {
        carve(caller, returning_allocator, result);
        unlock();
    }
    return caller.pc;
}

static void watch_result(const Frame *frame)
{
    u64 *return_address = (u64 *)frame->cfa - 1;
    if (frame->is_root || *return_address != frame->called_from)
        return;
    allocator_caller = (Caller){frame->called_from, frame[-1].fp, frame->cfa};
    returning_allocator = frame->function;
    *return_address = (u64)__cpa_allocator_return;
}

/* With -mindirect-branch=thunk-extern, gcc makes every call through a pointer by way of these. A
 * library function has no entry hook, so nothing else would see it called. */
__asm__(".text\n"
        "__cpa_thunks:\n"
        ".irp target, rax, rbx, rcx, rdx, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15\n"
        ".globl __x86_indirect_thunk_\\target\n"
        "__x86_indirect_thunk_\\target:\n"
        "  push %\\target; call __cpa_indirect_branch; lea 8(%rsp), %rsp; jmp *%\\target\n"
        ".endr\n"
        "__cpa_indirect_branch:\n"
        "  push %rbp; mov %rsp, %rbp\n"
        "  .irp saved, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11; push %\\saved; .endr\n"
        "  sub $128, %rsp; and $-16, %rsp\n"
        "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7; movaps %xmm\\n, 16*\\n(%rsp); .endr\n"
        "  mov 16(%rbp), %rdi; mov 24(%rbp), %rsi; call __cpa_note_indirect_branch\n"
        "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7; movaps 16*\\n(%rsp), %xmm\\n; .endr\n"
        "  lea -72(%rbp), %rsp\n"
        "  .irp saved, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax; pop %\\saved; .endr\n"
        "  pop %rbp; ret\n");

void __cpa_note_indirect_branch(u64 target, u64 return_address)
{
    if (ready && !function_at(target))
        intern(POINTER_CALL, return_address, target);
}

#else
static void watch_result(const Frame *frame) {}
#endif

void __tsan_func_exit(void)
{
    Caller caller = CALLER;
    if (!enter(caller))
        return;
    Frame *frame = frame_of(caller);
    if (frame) {
        self->depth--;
        if (frame->function->flags & IS_ALLOCATOR)
            watch_result(frame);
    }
    unlock();
}

/* gcc leaves the entry hook out of a function that neither calls nor touches memory. Calls of these
 * two are compiled into every function so that there is no such function. */
__attribute__((weak)) void __cyg_profile_func_enter(void *function, void *call) {}
__attribute__((weak)) void __cyg_profile_func_exit(void *function, void *call) {}
