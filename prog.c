void *malloc(unsigned long);
struct job { long id; void (*done)(struct job *); int *count; };
struct note { int size; char *text; int lines; };
struct cell { void *value; } *first, *second;
void *get(void) { return malloc(64); }
void finish(struct job *job) {}
void unrelated(int *p) {}
void see(void *seen) {}
int kept, *apart = &kept;
struct note on_stack;
int main(void) {
    struct job *made = get();
    struct note *written = get();
    void (**hook)(int *) = get();
    first = get(), second = get();
    first->value = made, second->value = &on_stack, *hook = unrelated;
    made->done = finish, made->count = &written->lines;
    struct job *job = first->value;
    struct note *note = second->value;
    job->done(job);
    note->size = note->lines++ + note->size + job->id++ + *job->count;
    see(apart);
    see(job->count);
    return 0; //here
}
