/* A pointer that leaves through a descriptor or a stream may come back through any. Text carries none. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

struct message { long kind; int *subject; };
static int by_socket, by_vector, by_file, by_byte, by_memory, by_mapping, by_signal, by_splice, printed;

static void write_all(int descriptor, const char *bytes, size_t size) {
    for (ssize_t done; size && (done = write(descriptor, bytes, size)) > 0; size -= done) bytes += done;
}

static void through_descriptors(void) {
    int ends[2], *sent = &by_vector, *received;
    struct message out = { 1, &by_socket }, in;
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    write_all(ends[0], (const char *)&out, sizeof out);
    recv(ends[1], &in, sizeof in, 0);
    may_alias(in.subject, &by_socket);

    writev(ends[0], &(struct iovec){ &sent, sizeof sent }, 1);
    recvmsg(ends[1], &(struct msghdr){ .msg_iov = &(struct iovec){ &received, sizeof sent }, .msg_iovlen = 1 }, 0);
    may_alias(received, &by_vector);

    int *spliced = 0;
    pipe(ends);
    vmsplice(ends[1], &(struct iovec){ &spliced, sizeof spliced }, 1, 0);
    spliced = &by_splice;
    read(ends[0], &received, sizeof received);
    may_alias(received, &by_splice);
}

static void through_streams(void) {
    int *sent = &by_file, *split = &by_byte, *received, *joined;
    FILE *file = tmpfile();
    fwrite(&sent, sizeof sent, 1, file);
    for (size_t i = 0; i < sizeof split; i++) putc(((char *)&split)[i], file);
    fprintf(file, "%p", (void *)&printed);
    fflush(file);
    pread(fileno(file), &received, sizeof received, 0);
    may_alias(received, &by_file);
    no_alias(received, &printed);
    fseek(file, sizeof sent, SEEK_SET);
    for (size_t i = 0; i < sizeof joined; i++) ((char *)&joined)[i] = getc(file);
    may_alias(joined, &by_byte);

    char *bytes;
    size_t size;
    sent = &by_memory;
    file = open_memstream(&bytes, &size);
    fwrite(&sent, sizeof sent, 1, file);
    fclose(file);
    memcpy(&received, bytes, sizeof received);
    may_alias(received, &by_memory);
}

static void through_mappings(void) {
    int file = fileno(tmpfile()), *received;
    ftruncate(file, 4096);
    struct message *first = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    struct message *second = mmap(0, 4096, PROT_READ, MAP_SHARED, file, 0);
    struct message *own = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    first->subject = &by_mapping;
    may_alias(second->subject, &by_mapping);
    no_alias(own->subject, &by_mapping);
    pread(file, &received, sizeof received, sizeof(long));
    may_alias(received, &by_mapping);
}

static void through_signals(void) {
    sigset_t set;
    struct signalfd_siginfo info;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR2);
    sigprocmask(SIG_BLOCK, &set, 0);
    sigqueue(getpid(), SIGUSR2, (union sigval){ .sival_ptr = &by_signal });
    read(signalfd(-1, &set, 0), &info, sizeof info);
    may_alias((void *)(size_t)info.ssi_ptr, &by_signal);
}

int main(void) {
    through_descriptors();
    through_streams();
    through_mappings();
    through_signals();
}
