/* The program behind the saved reports in this folder. */
#include <stdlib.h>

struct shelf { int count; int *slots[4]; };
static int apples, pears;
void audit(int *);

static void put(struct shelf *shelf, int *item) { shelf->slots[shelf->count++] = item; }

int main(void) {
    void (*store)(struct shelf *, int *) = put;
    struct shelf *shelf = calloc(1, sizeof *shelf);
    store(shelf, &apples);
    audit(&pears);
    return *shelf->slots[0] + pears;
}
