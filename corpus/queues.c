/* Two queues of jobs share one push function. With --paths 1 the analysis keeps them apart. */
#include <stdio.h>
#include <stdlib.h>

struct job { void (*run)(int *); int *counter; };
struct queue { struct job *next; };

static int sent, saved;
static struct queue network, disk;

static void send_one(int *counter) { *counter += 1; }
static void save_two(int *counter) { *counter += 2; }

static void push(struct queue *queue, struct job *job) { queue->next = job; }

int main(void) {
    struct job *upload = malloc(sizeof *upload);
    struct job *backup = malloc(sizeof *backup);
    if (!upload || !backup) return 1;
    *upload = (struct job){ send_one, &sent };
    *backup = (struct job){ save_two, &saved };
    push(&network, upload);
    push(&disk, backup);
    network.next->run(network.next->counter);
    disk.next->run(disk.next->counter);
    printf("%d sent, %d saved\n", sent, saved);
}
