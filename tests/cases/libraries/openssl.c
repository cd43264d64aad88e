/* OpenSSL's callbacks get their own contexts, and attached data comes back for its kind of object. */
typedef struct ssl_st SSL;
typedef struct ssl_ctx_st SSL_CTX;
typedef struct x509_store_ctx_st X509_STORE_CTX;
SSL_CTX *SSL_CTX_new(const void *), *SSL_get_SSL_CTX(const SSL *);
SSL *SSL_new(SSL_CTX *);
int SSL_set_ex_data(SSL *, int, void *), SSL_CTX_set_ex_data(SSL_CTX *, int, void *), SSL_read(SSL *, void *, int);
void *SSL_get_ex_data(const SSL *, int), *SSL_CTX_get_ex_data(const SSL_CTX *, int);
void *X509_STORE_CTX_get_ex_data(const X509_STORE_CTX *, int);
void SSL_CTX_set_verify(SSL_CTX *, int, int (*)(int, X509_STORE_CTX *));
void SSL_CTX_set_default_passwd_cb(SSL_CTX *, int (*)(char *, int, int, void *));
void SSL_CTX_set_default_passwd_cb_userdata(SSL_CTX *, void *);
void SSL_CTX_set_alpn_select_cb(SSL_CTX *, int (*)(SSL *, const unsigned char **, unsigned char *,
                                const unsigned char *, unsigned, void *), void *);
long SSL_CTX_ctrl(SSL_CTX *, int, long, void *), SSL_CTX_callback_ctrl(SSL_CTX *, int, void (*)(void));

static int peer, settings, secret, protocols, hosts;
static int verify(int is_valid, X509_STORE_CTX *store) {
  int *own = SSL_get_ex_data(X509_STORE_CTX_get_ex_data(store, 0), 0);
  return *own; //? *own => peer
}
static int password(char *buffer, int size, int writes, void *context) {
  *buffer = 0; //? *buffer => <external>
  return *(int *)context; //? *(int *)context => secret
}
static int choose(SSL *tls, const unsigned char **chosen, unsigned char *length, const unsigned char *offered,
                  unsigned size, void *context) {
  *chosen = offered; //? *chosen => <external>
  return *(int *)context; //? *(int *)context => protocols
}
static int on_name(SSL *tls, int *alert, void *context) {
  int *shared = SSL_CTX_get_ex_data(SSL_get_SSL_CTX(tls), 0);
  *alert = *shared; //? *shared => settings
  return *(int *)context; //? *(int *)context => hosts
}
int main(void) {
  SSL_CTX *context = SSL_CTX_new(0);
  SSL_CTX_set_ex_data(context, 0, &settings);
  SSL_CTX_set_verify(context, 1, verify);
  SSL_CTX_set_default_passwd_cb(context, password);
  SSL_CTX_set_default_passwd_cb_userdata(context, &secret);
  SSL_CTX_set_alpn_select_cb(context, choose, &protocols);
  SSL_CTX_callback_ctrl(context, 53, (void (*)(void))on_name);
  SSL_CTX_ctrl(context, 54, 0, &hosts);
  SSL *tls = SSL_new(context);
  SSL_set_ex_data(tls, 0, &peer);
  struct { int *counter; char text[8]; } reply = { &peer };
  SSL_read(tls, reply.text, 8);
  return *reply.counter; //? *reply.counter => peer
}
