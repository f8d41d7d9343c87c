/* Looking up hosts. */
#ifndef WASMLOAD_NETDB_H
#define WASMLOAD_NETDB_H
#include <netinet/in.h>
#include <sys/socket.h>

#define AI_PASSIVE 1
#define EAI_SYSTEM (-11)
#define h_addr h_addr_list[0]

struct addrinfo {
    int ai_flags, ai_family, ai_socktype, ai_protocol;
    socklen_t ai_addrlen;
    struct sockaddr *ai_addr;
    char *ai_canonname;
    struct addrinfo *ai_next;
};

struct hostent {
    char *h_name, **h_aliases;
    int h_addrtype, h_length;
    char **h_addr_list;
};

WASMLOAD_LIBC struct hostent *gethostbyname(const char *);
WASMLOAD_LIBC int getaddrinfo(const char *, const char *, const struct addrinfo *,
                              struct addrinfo **);
WASMLOAD_LIBC void freeaddrinfo(struct addrinfo *);
WASMLOAD_LIBC const char *gai_strerror(int);

#endif
