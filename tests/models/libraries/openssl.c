/* Link with -lssl -lcrypto. Objects keep the program's data and callbacks, and lead to each other. */
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <openssl/ssl.h>

static int attached, sent, other;
static SSL *connection;

static void on_progress(const SSL *given, int where, int result) {
    may_alias(given, connection);
    may_alias(SSL_get_app_data(given), &attached);
    no_alias(SSL_get_app_data(given), &other);
}

int main(void) {
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    SSL_CTX_set_info_callback(context, on_progress);
    connection = SSL_new(context);
    SSL_set_app_data(connection, &attached);
    BIO *input = BIO_new(BIO_s_mem()), *output = BIO_new(BIO_s_mem());
    SSL_set_bio(connection, input, output);
    SSL_connect(connection);
    may_alias(SSL_get_SSL_CTX(connection), context);
    may_alias(SSL_get_wbio(connection), output);

    int *message = &sent, *received = 0;
    BIO *memory = BIO_new(BIO_s_mem());
    no_alias(memory, SSL_get_rbio(connection));
    BIO_write(memory, &message, sizeof message);
    BIO_read(memory, &received, sizeof received);
    may_alias(received, &sent);
    no_alias(received, &other);

    unsigned char digest[SHA256_DIGEST_LENGTH];
    may_alias(SHA256((const unsigned char *)"text", 4, digest), digest);
}
