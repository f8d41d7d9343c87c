/* Looking up hosts. */
#ifndef WASMLOAD_NETDB_H
#define WASMLOAD_NETDB_H
#include <netinet/in.h>
#include <sys/socket.h>

#define AI_PASSIVE 0x01
#define AI_CANONNAME 0x02
#define AI_NUMERICHOST 0x04
#define AI_V4MAPPED 0x08
#define AI_ALL 0x10
#define AI_ADDRCONFIG 0x20
#define AI_NUMERICSERV 0x400

#define NI_NUMERICHOST 0x01
#define NI_NUMERICSERV 0x02
#define NI_NOFQDN 0x04
#define NI_NAMEREQD 0x08
#define NI_DGRAM 0x10
#define NI_MAXHOST 1025
#define NI_MAXSERV 32

#define EAI_BADFLAGS (-1)
#define EAI_NONAME (-2)
#define EAI_AGAIN (-3)
#define EAI_FAIL (-4)
#define EAI_NODATA (-5)
#define EAI_FAMILY (-6)
#define EAI_SOCKTYPE (-7)
#define EAI_SERVICE (-8)
#define EAI_ADDRFAMILY (-9)
#define EAI_MEMORY (-10)
#define EAI_SYSTEM (-11)
#define EAI_OVERFLOW (-12)

#define NETDB_INTERNAL (-1)
#define NETDB_SUCCESS 0
#define HOST_NOT_FOUND 1
#define TRY_AGAIN 2
#define NO_RECOVERY 3
#define NO_DATA 4
#define NO_ADDRESS NO_DATA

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

struct servent {
    char *s_name, **s_aliases;
    int s_port;
    char *s_proto;
};

struct protoent {
    char *p_name, **p_aliases;
    int p_proto;
};

extern int h_errno;

WASMLOAD_LIBC const char *hstrerror(int);
WASMLOAD_LIBC struct servent *getservbyname(const char *, const char *);
WASMLOAD_LIBC struct servent *getservbyport(int, const char *);
WASMLOAD_LIBC struct protoent *getprotobyname(const char *);
WASMLOAD_LIBC struct protoent *getprotobynumber(int);
WASMLOAD_LIBC int getnameinfo(const struct sockaddr *, socklen_t, char *, socklen_t, char *,
                              socklen_t, int);
WASMLOAD_LIBC struct hostent *gethostbyaddr(const void *, socklen_t, int);
WASMLOAD_LIBC struct hostent *gethostbyname(const char *);
WASMLOAD_LIBC int getaddrinfo(const char *, const char *, const struct addrinfo *,
                              struct addrinfo **);
WASMLOAD_LIBC void freeaddrinfo(struct addrinfo *);
WASMLOAD_LIBC const char *gai_strerror(int);

#endif
