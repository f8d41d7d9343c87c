/* The errors that Unix systems have beyond WASI's. */
#include_next <errno.h>

#ifndef WASMLOAD_ERRNO_H
#define WASMLOAD_ERRNO_H

#define ENOTBLK 100
#define ENODATA 101
#define ENOSR 102
#define ENOSTR 103
#define ETIME 104
#define EREMOTE 105
#define EUSERS 106
#define ESHUTDOWN 107
#define ESOCKTNOSUPPORT 108
#define EPFNOSUPPORT 109
#define ETOOMANYREFS 110
#define EHOSTDOWN 111
#define ECHRNG 112
#define EL2NSYNC 113
#define EL3HLT 114
#define EL3RST 115
#define ELNRNG 116
#define EUNATCH 117
#define ENOCSI 118
#define EL2HLT 119
#define EBADE 120
#define EBADR 121
#define EXFULL 122
#define ENOANO 123
#define EBADRQC 124
#define EBADSLT 125
#define EBFONT 126
#define ENONET 127
#define ENOPKG 128
#define EADV 129
#define ESRMNT 130
#define ECOMM 131
#define EDOTDOT 132
#define ENOTUNIQ 133
#define EBADFD 134
#define EREMCHG 135
#define ELIBACC 136
#define ELIBBAD 137
#define ELIBSCN 138
#define ELIBMAX 139
#define ELIBEXEC 140
#define ERESTART 141
#define ESTRPIPE 142
#define EUCLEAN 143
#define ENOTNAM 144
#define ENAVAIL 145
#define EISNAM 146
#define EREMOTEIO 147
#define ENOMEDIUM 148
#define EMEDIUMTYPE 149
#define ENOKEY 150
#define EKEYEXPIRED 151
#define EKEYREVOKED 152
#define EKEYREJECTED 153
#define ERFKILL 154
#define EHWPOISON 155
#define EDEADLOCK EDEADLK

#endif
