/* The common parts of OpenSSL 1.1 and 3: connections, BIOs, certificates, digests, ciphers and errors.
 *
 * Every opaque object is a block of one shape, linked to the objects that it was made from or given. A call
 * may touch all that its arguments are linked to, and a getter returns any of those. */
#include "cpa_libc.h"

struct object {
    struct handle handle;
    struct object *linked;
    struct stream *file;
    void *user_data; /* ex_data, and the arguments of callbacks */
    void *memory;    /* the program's memory, which the library keeps using */
    void *callback;
};

/* Methods, names and whatever else the library shows of its own memory */
static char openssl_text[MANY];
static void *openssl_data[MANY] = { openssl_data, openssl_text };
#define ANY_DATA EITHER(__cpa_anywhere(openssl_data), INSIDE(openssl_text))
static struct object openssl_methods[MANY];

static struct object *any_linked(struct object *object) {
    while (__cpa_any()) object = object->linked;
    return object;
}

/* Any call may add to the queue of errors. A callback is given objects, data and buffers in any order. */
static void use(struct object *given) {
    struct object *object = any_linked(given);
    UPDATE_BYTES(object, sizeof *object);
    UPDATE(object->memory);
    UPDATE(openssl_data);
    UPDATE(openssl_text);
    USE_STREAM(object->file);
    RUN_UNSEEN_CODE(object->handle, given);
#if !defined CPA_USES || defined CPA_USES_CRYPTO_set_mem_functions || defined CPA_USES_CRYPTO_get_ex_new_index
    if (__cpa_any()) __cpa_unknown(object); /* these have no model, and their callbacks serve all objects */
#endif
}

static void call_back(struct object *given) {
    struct object *object = any_linked(given);
    while (__cpa_any()) {
        void *data = EITHER(EITHER(object->user_data, object->memory), ANY_DATA);
        __cpa_call(object->callback, EITHER(object, data));
        READ(openssl_data[__cpa_any()]);
    }
    use(given);
}

static struct object *new_object(struct object *from) {
    struct object *object = NEW_BLOCK();
    object->linked = from;
    use(object);
    return object;
}

/* The library as a whole. These read each pointer. */

void OPENSSL_init_ssl(const void *first, ...) { READ(first); READ(__cpa_rest()); use(0); }
CPA_ALSO(OPENSSL_init_ssl, OPENSSL_init_crypto, OPENSSL_cleanup, OpenSSL_version_num, ERR_get_error,
    ERR_peek_error, ERR_peek_last_error, ERR_clear_error, RAND_seed, RAND_add, RAND_status, RAND_poll,
    RAND_load_file, CRYPTO_memcmp, OBJ_txt2nid, OBJ_sn2nid, SSL_get_ex_data_X509_STORE_CTX_idx)

void *OpenSSL_version(void) { return INSIDE(openssl_text); }
CPA_ALSO(OpenSSL_version, ERR_reason_error_string, ERR_lib_error_string, X509_verify_cert_error_string,
    OBJ_nid2sn, OBJ_nid2ln, SSL_alert_type_string_long, SSL_alert_desc_string_long)

void *EVP_get_digestbyname(const char *name) { READ(name); use(0); return openssl_methods; }
CPA_ALSO(EVP_get_digestbyname, EVP_get_cipherbyname, TLS_method, TLS_client_method, TLS_server_method,
    DTLS_method, DTLS_client_method, DTLS_server_method, BIO_s_mem, BIO_s_file, BIO_s_socket, BIO_s_null,
    BIO_f_base64, BIO_f_buffer, BIO_f_ssl, EVP_md4, EVP_md5, EVP_ripemd160, EVP_sha1, EVP_sha224, EVP_sha256,
    EVP_sha384, EVP_sha512, EVP_sha512_256, EVP_sha3_224, EVP_sha3_256, EVP_sha3_384, EVP_sha3_512,
    EVP_shake128, EVP_shake256, EVP_blake2b512, EVP_blake2s256, EVP_aes_128_ecb, EVP_aes_128_cbc,
    EVP_aes_128_ctr, EVP_aes_128_gcm, EVP_aes_128_ccm, EVP_aes_128_ofb, EVP_aes_128_cfb128, EVP_aes_192_ecb,
    EVP_aes_192_cbc, EVP_aes_192_ctr, EVP_aes_192_gcm, EVP_aes_192_ccm, EVP_aes_192_ofb, EVP_aes_192_cfb128,
    EVP_aes_256_ecb, EVP_aes_256_cbc, EVP_aes_256_ctr, EVP_aes_256_gcm, EVP_aes_256_ccm, EVP_aes_256_ofb,
    EVP_aes_256_cfb128, EVP_aes_128_xts, EVP_aes_256_xts, EVP_chacha20, EVP_chacha20_poly1305,
    EVP_des_ede3_cbc)

char *ERR_error_string(unsigned long code, char *to) {
    char *text = EITHER(to, openssl_text);
    WRITE(text);
    return text;
}
CPA_ALSO(ERR_error_string, ERR_error_string_n)

void ERR_print_errors_fp(struct stream *file) { USE_STREAM(file); use(0); }
void RAND_bytes(void *to, cpa_size size) { __cpa_write(to, size); use(0); }
CPA_ALSO(RAND_bytes, RAND_priv_bytes)

void OPENSSL_cleanse(void *to, cpa_size size) { __cpa_fill(to, size); }
void CRYPTO_free(void *block) { WRITE(block); use(0); }
CPA_ALSO(CRYPTO_free, CRYPTO_clear_free)

static void *new_bytes(void *old) {
    void *block = EITHER(RESIZED(old), __cpa_resized(old));
    use(0);
#if !defined CPA_USES || defined CPA_USES_CRYPTO_set_mem_functions
    if (__cpa_any()) block = __cpa_unknown(old);
#endif
    UPDATE(block);
    return block;
}

void *CRYPTO_malloc(void) { return new_bytes(0); }
CPA_ALSO(CRYPTO_malloc, CRYPTO_zalloc)
void *CRYPTO_realloc(void *old) { return new_bytes(old); }
char *CRYPTO_strdup(const char *text) { READ(text); return new_bytes(0); }

/* Making and linking objects */

void *SSL_CTX_new(struct object *from) { return new_object(from); }
CPA_ALSO(SSL_CTX_new, BIO_new, BIO_new_socket, BIO_new_fd, EVP_MD_CTX_new, EVP_CIPHER_CTX_new, HMAC_CTX_new,
    EVP_PKEY_new, EVP_PKEY_CTX_new, X509_new, X509_dup, X509_STORE_new, X509_STORE_CTX_new, BN_new, BN_dup,
    BN_CTX_new)

/* A context's callbacks are given its connections, so the link runs both ways. */
void *SSL_new(struct object *context) {
    struct object *connection = new_object(context);
    context->linked = connection;
    return connection;
}
CPA_ALSO(SSL_new, BIO_new_ssl, BIO_new_ssl_connect)

void *BIO_new_file(const void *first, const char *mode) { READ(first); READ(mode); return new_object(0); }
CPA_ALSO(BIO_new_file, BIO_new_connect, BIO_new_accept)

void *BIO_new_fp(struct stream *file) {
    struct object *object = new_object(0);
    object->file = file;
    return object;
}

void *BIO_new_mem_buf(void *memory) {
    struct object *object = new_object(0);
    READ(memory);
    object->memory = memory;
    return object;
}

static void link_both_ways(struct object *one, struct object *other) {
    one->linked = other;
    other->linked = one;
    use(one);
}

void *BIO_push(struct object *object, ...) {
    link_both_ways(object, __cpa_rest());
    return any_linked(object);
}
CPA_ALSO(BIO_push, SSL_set_bio, SSL_set0_rbio, SSL_set0_wbio, SSL_set_SSL_CTX, SSL_set_session,
    SSL_CTX_use_certificate, SSL_use_certificate, SSL_CTX_use_PrivateKey, SSL_use_PrivateKey,
    SSL_CTX_set_cert_store, X509_STORE_add_cert, X509_STORE_CTX_init, X509_set_pubkey)

void *SSL_get_SSL_CTX(struct object *object) { use(object); return any_linked(object); }
CPA_ALSO(SSL_get_SSL_CTX, SSL_get_rbio, SSL_get_wbio, SSL_get_session, SSL_get1_session,
    SSL_get_current_cipher, SSL_get_certificate, SSL_get_peer_certificate, SSL_get0_peer_certificate,
    SSL_get1_peer_certificate, SSL_get0_param, SSL_CTX_get0_param, SSL_CTX_get_cert_store, BIO_pop, BIO_next,
    X509_get_subject_name, X509_get_issuer_name, X509_get_pubkey, X509_get0_pubkey, X509_NAME_get_entry,
    X509_STORE_CTX_get_current_cert)

void *SSL_get_version(struct object *object) { use(object); return INSIDE(openssl_text); }
CPA_ALSO(SSL_get_version, SSL_get_servername, SSL_state_string, SSL_state_string_long, SSL_CIPHER_get_name,
    SSL_CIPHER_get_version)

/* Calls on an object and plain data, by what they do to each further pointer */

void SSL_set_fd(struct object *object, ...) { READ(__cpa_rest()); use(object); }
CPA_ALSO(SSL_set_fd, SSL_get_fd, SSL_get_error, SSL_pending, SSL_has_pending, SSL_want, SSL_version,
    SSL_session_reused, SSL_is_init_finished, SSL_in_init, SSL_get_verify_result, SSL_set_connect_state,
    SSL_set_accept_state, SSL_get_shutdown, SSL_set_shutdown, SSL_set_quiet_shutdown, SSL_set1_host,
    SSL_CTX_set_options, SSL_set_options, SSL_CTX_get_options, SSL_get_options, SSL_CTX_clear_options,
    SSL_clear_options, SSL_CTX_set_cipher_list, SSL_set_cipher_list, SSL_CTX_set_ciphersuites,
    SSL_set_ciphersuites, SSL_CTX_set_verify_depth, SSL_set_verify_depth, SSL_CTX_set_alpn_protos,
    SSL_set_alpn_protos, SSL_CTX_set_session_id_context, SSL_set_session_id_context,
    SSL_CTX_check_private_key, SSL_check_private_key, SSL_CTX_up_ref, SSL_up_ref, SSL_CTX_set_timeout,
    SSL_CTX_set_default_verify_paths, SSL_CTX_load_verify_locations, X509_VERIFY_PARAM_set1_host,
    X509_VERIFY_PARAM_set_flags, X509_VERIFY_PARAM_set_hostflags, X509_STORE_set_flags,
    X509_STORE_CTX_get_error, X509_STORE_CTX_get_error_depth, X509_STORE_CTX_set_error,
    X509_NAME_get_index_by_NID, X509_up_ref, X509_free, X509_STORE_free, X509_STORE_CTX_free,
    SSL_SESSION_free, BIO_up_ref, BIO_test_flags, BIO_set_flags, BIO_clear_flags, EVP_PKEY_free,
    EVP_PKEY_up_ref, EVP_PKEY_CTX_free, EVP_MD_CTX_free, EVP_MD_CTX_reset, EVP_CIPHER_CTX_free,
    EVP_CIPHER_CTX_reset, EVP_CIPHER_CTX_set_padding, EVP_CIPHER_CTX_set_key_length, HMAC_CTX_free,
    HMAC_CTX_reset, EVP_DigestUpdate, HMAC_Update, EVP_MD_size, EVP_MD_get_size, EVP_MD_block_size,
    EVP_MD_get_block_size, EVP_MD_type, EVP_MD_get_type, EVP_CIPHER_key_length, EVP_CIPHER_get_key_length,
    EVP_CIPHER_iv_length, EVP_CIPHER_get_iv_length, EVP_CIPHER_block_size, EVP_CIPHER_get_block_size,
    EVP_PKEY_get_size, EVP_PKEY_get_bits, EVP_PKEY_get_id, BN_free, BN_clear_free, BN_CTX_free, BN_set_word,
    BN_get_word, BN_num_bits)

void EVP_DigestFinal_ex(struct object *object, ...) { UPDATE(__cpa_rest()); use(object); }
CPA_ALSO(EVP_DigestFinal_ex, EVP_DigestFinal, HMAC_Final, EVP_EncryptFinal, EVP_EncryptFinal_ex,
    EVP_CIPHER_CTX_ctrl, X509_NAME_get_text_by_NID, SSL_CIPHER_get_bits, BN_bn2bin, BN_bn2binpad)

/* These may run callbacks. */
void SSL_connect(struct object *object, ...) { READ(__cpa_rest()); call_back(object); }
CPA_ALSO(SSL_connect, SSL_accept, SSL_do_handshake, SSL_shutdown, SSL_clear, SSL_free, SSL_CTX_free, BIO_free,
    BIO_free_all, BIO_vfree, ERR_print_errors, X509_verify_cert, SSL_CTX_use_certificate_file,
    SSL_use_certificate_file, SSL_CTX_use_certificate_chain_file, SSL_use_certificate_chain_file,
    SSL_CTX_use_PrivateKey_file, SSL_use_PrivateKey_file)

char *X509_NAME_oneline(struct object *name, char *to) {
    char *text = EITHER(to, new_bytes(0));
    WRITE(text);
    use(name);
    return text;
}
CPA_ALSO(X509_NAME_oneline, BN_bn2hex, BN_bn2dec)

void SSL_get0_alpn_selected(struct object *connection, const unsigned char **name, unsigned *size) {
    MAY_STORE(*name, INSIDE(openssl_text));
    __cpa_write(size, INT_SIZE);
    use(connection);
}

/* What the program leaves in an object */

void SSL_set_ex_data(struct object *object, int index, void *data) { object->user_data = data; use(object); }
CPA_ALSO(SSL_set_ex_data, SSL_CTX_set_ex_data, BIO_set_ex_data)

void SSL_CTX_set_default_passwd_cb_userdata(struct object *object, void *data) { object->user_data = data; }
CPA_ALSO(SSL_CTX_set_default_passwd_cb_userdata, BIO_set_data)

void *SSL_get_ex_data(struct object *object) { return object->user_data; }
CPA_ALSO(SSL_get_ex_data, SSL_CTX_get_ex_data, BIO_get_ex_data, BIO_get_data)

/* The library itself puts the connection there. */
void *X509_STORE_CTX_get_ex_data(struct object *object) {
    return EITHER(object->user_data, any_linked(object));
}

void SSL_CTX_set_verify(struct object *object, int kind, void *callback) { object->callback = callback; }
CPA_ALSO(SSL_CTX_set_verify, SSL_set_verify, SSL_CTX_callback_ctrl, SSL_callback_ctrl)

void SSL_CTX_set_info_callback(struct object *object, void *callback) { object->callback = callback; }
CPA_ALSO(SSL_CTX_set_info_callback, SSL_set_info_callback, SSL_CTX_set_keylog_callback,
    SSL_CTX_set_default_passwd_cb)

void SSL_CTX_set_alpn_select_cb(struct object *object, void *callback, void *data) {
    object->callback = callback;
    object->user_data = data;
}
CPA_ALSO(SSL_CTX_set_alpn_select_cb, SSL_CTX_set_cert_verify_callback)

/* Most macros end here. The pointer may be read, filled, kept, or given a pointer to the library's data. */
void SSL_ctrl(struct object *object, int command, long number, void *pointer) {
    void *answer = EITHER(EITHER(any_linked(object), object->memory), ANY_DATA);
    UPDATE(pointer);
    object->memory = pointer;
    __cpa_copy_some(pointer, &answer, WORD_SIZE);
    call_back(object);
}
CPA_ALSO(SSL_ctrl, SSL_CTX_ctrl)

/* A BIO may also be given a stream or a connection, and show the bytes that were written to it. */
void BIO_ctrl(struct object *object, int command, long number, void *pointer) {
    void *answer = EITHER(EITHER(any_linked(object), object->file), ANY_DATA);
    answer = EITHER(answer, EITHER(INSIDE(object->memory), INSIDE(_data_in_transit)));
    UPDATE(pointer);
    object->memory = object->file = pointer;
#if !defined CPA_USES || defined CPA_USES_BIO_f_ssl
    object->linked = pointer;
#endif
    __cpa_copy_some(pointer, &answer, WORD_SIZE);
    call_back(object);
}
CPA_ALSO(BIO_ctrl, BIO_int_ctrl, BIO_ctrl_pending)

/* A method of the program's own, as BIO_meth_new makes it, is given the caller's bytes. */
static void pass_bytes(struct object *object, const void *bytes) {
    RUN_UNSEEN_CODE(any_linked(object)->handle, bytes);
    call_back(object);
}

/* Data. What is sent or encrypted may be received or decrypted anywhere, pointers included. */

void SSL_write(struct object *object, const void *from, cpa_size size, cpa_size *written) {
    SEND(from, size);
    __cpa_write(written, WORD_SIZE);
    pass_bytes(object, from);
}
CPA_ALSO(SSL_write, SSL_write_ex, BIO_write, BIO_write_ex)

void SSL_read(struct object *object, void *to, cpa_size size, cpa_size *count) {
    pass_bytes(object, to);
    RECEIVE(to, size);
    __cpa_copy_some(to, INSIDE(any_linked(object)->memory), size);
    __cpa_write(count, WORD_SIZE);
}
CPA_ALSO(SSL_read, SSL_read_ex, SSL_peek, BIO_read, BIO_read_ex)

void BIO_gets(struct object *object, char *to) { WRITE(to); pass_bytes(object, to); }
void BIO_puts(struct object *object, const char *text) { READ(text); pass_bytes(object, text); }

void BIO_printf(struct object *object, const char *format, ...) {
    void *arguments = __cpa_rest();
    FORMAT(format, arguments);
    call_back(object);
}

void EVP_DigestInit_ex(struct object *object, struct object *method, ...) {
    READ(__cpa_rest());
    object->linked = method;
    use(object);
}
CPA_ALSO(EVP_DigestInit_ex, EVP_DigestInit, EVP_MD_CTX_copy, EVP_MD_CTX_copy_ex, EVP_EncryptInit,
    EVP_EncryptInit_ex, EVP_DecryptInit, EVP_DecryptInit_ex, EVP_CipherInit, EVP_CipherInit_ex, HMAC_Init_ex)

void EVP_CipherUpdate(struct object *object, void *to, int *size, const void *from) {
    SEND(from, __cpa_any());
    RECEIVE(to, __cpa_any());
    __cpa_write(size, INT_SIZE);
    use(object);
}
CPA_ALSO(EVP_CipherUpdate, EVP_EncryptUpdate, EVP_DecryptUpdate, EVP_DecryptFinal, EVP_DecryptFinal_ex,
    EVP_CipherFinal, EVP_CipherFinal_ex)

void EVP_EncodeBlock(void *to, const void *from) { SEND(from, __cpa_any()); RECEIVE(to, __cpa_any()); }
CPA_ALSO(EVP_EncodeBlock, EVP_DecodeBlock)

/* Digests in one call, and those whose state is the program's own struct */

void *SHA256(const void *from, cpa_size size, void *to) {
    void *digest = EITHER(to, openssl_text);
    __cpa_read(from, size);
    WRITE(digest);
    use(0);
    return digest;
}
CPA_ALSO(SHA256, MD5, SHA1, SHA224, SHA384, SHA512)

void EVP_Digest(const void *from, cpa_size size, void *to, unsigned *length, struct object *method) {
    __cpa_read(from, size);
    WRITE(to);
    __cpa_write(length, INT_SIZE);
    use(method);
}

void *HMAC(struct object *method, const void *key, int key_size, const void *from, cpa_size size, void *to,
           unsigned *length) {
    void *digest = EITHER(to, openssl_text);
    READ(key);
    __cpa_read(from, size);
    WRITE(digest);
    __cpa_write(length, INT_SIZE);
    use(method);
    return digest;
}

void PKCS5_PBKDF2_HMAC(const char *password, int size, const void *salt, int salt_size, int rounds,
                       struct object *method, int key_size, void *key) {
    READ(password);
    READ(salt);
    WRITE(key);
    use(method);
}

void SHA256_Update(void *state, const void *from, cpa_size size) { __cpa_read(from, size); UPDATE(state); }
CPA_ALSO(SHA256_Update, MD5_Init, MD5_Update, SHA1_Init, SHA1_Update, SHA224_Init, SHA224_Update, SHA256_Init,
    SHA384_Init, SHA384_Update, SHA512_Init, SHA512_Update)

void SHA256_Final(void *to, void *state) { WRITE(to); UPDATE(state); }
CPA_ALSO(SHA256_Final, MD5_Final, SHA1_Final, SHA224_Final, SHA384_Final, SHA512_Final)

/* PEM. `data` goes to the callback, or else is the password. */

static void *read_pem(void *result, int (*ask)(char *, int, int, void *), void *data) {
    struct object *object = new_object(0);
    READ(data);
    while (__cpa_any()) ask(openssl_text, 0, 0, data);
    __cpa_copy_some(&object, result, WORD_SIZE);
    __cpa_copy_some(result, &object, WORD_SIZE);
    use(object);
    return object;
}

void *PEM_read_bio_X509(struct object *source, void *result, void *ask, void *data) {
    call_back(source);
    return read_pem(result, ask, data);
}
CPA_ALSO(PEM_read_bio_X509, PEM_read_bio_X509_AUX, PEM_read_bio_PrivateKey, PEM_read_bio_PUBKEY)

void *PEM_read_X509(struct stream *file, void *result, void *ask, void *data) {
    READ_STREAM(file);
    return read_pem(result, ask, data);
}
CPA_ALSO(PEM_read_X509, PEM_read_PrivateKey, PEM_read_PUBKEY)

void PEM_write_bio_X509(struct object *sink, struct object *object) { use(object); call_back(sink); }
CPA_ALSO(PEM_write_bio_X509, PEM_write_bio_PUBKEY)
