/* The parts of the C library in which WASI's own answers are not those of Linux. */

#define _GNU_SOURCE
#include <errno.h>
#include <iconv.h>
#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>
#include <time.h>
#include <unistd.h>

#define COMMAND(name) static int name(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
#define TEXT(index) Tcl_GetString(objv[index])
#define NUMBER(index) strtoll(TEXT(index), NULL, 10)
#define ADD(obj) Tcl_ListObjAppendElement(interp, Tcl_GetObjResult(interp), obj)
#define ADD_NUMBER(number) ADD(Tcl_NewWideIntObj(number))
#define ADD_TEXT(text) ADD(Tcl_NewStringObj(text, -1))

/* local seconds format ?room? */
COMMAND(local) {
    char text[200];
    size_t length = strftime(text, objc > 3 ? NUMBER(3) : 200, TEXT(2), localtime(&(time_t){NUMBER(1)}));
    return ADD(Tcl_NewStringObj(text, length));
}

/* seconds year month day hour minute isDaylight */
COMMAND(seconds) {
    struct tm fields = {0, NUMBER(5), NUMBER(4), NUMBER(3), NUMBER(2) - 1, NUMBER(1) - 1900, .tm_isdst = NUMBER(6)};
    time_t when = mktime(&fields);
    ADD_NUMBER(when);
    ADD_NUMBER(fields.tm_isdst);
    return ADD(Tcl_NewStringObj(ctime(&when), 24));
}

/* zone ?TZ? */
COMMAND(zone) {
    if (objc > 1) {
        setenv("TZ", TEXT(1), 1);
    }
    tzset();
    ADD_TEXT(tzname[0]);
    ADD_TEXT(tzname[1]);
    ADD_NUMBER(timezone);
    return ADD_NUMBER(daylight);
}

static int by_hundreds(const void *left, const void *right) {
    return *(const int *)left % 1000 / 100 - *(const int *)right % 1000 / 100;
}

static int by_sign(const void *left, const void *right, void *sign) {
    return by_hundreds(left, right) * *(int *)sign;
}

/* sorted count intsInEach sign ?starve?, which gives a digest of the order. */
COMMAND(sorted) {
    int count = NUMBER(1), width = NUMBER(2), sign = NUMBER(3);
    int *numbers = calloc(count + 1, width * sizeof *numbers);
    for (int i = 0; i < count; i++) {
        numbers[i * width] = i * 7919;
    }
    void **taken = NULL;
#ifdef __wasm__
    for (void **block; objc > 4 && (block = malloc(512)); taken = block) {
        *block = taken;
    }
#endif
    if (sign > 0) {
        qsort(numbers, count, width * sizeof *numbers, by_hundreds);
    } else {
        qsort_r(numbers, count, width * sizeof *numbers, by_sign, &sign);
    }
    for (void **next; taken; taken = next) {
        next = *taken;
        free(taken);
    }
    unsigned digest = 0;
    for (int i = 0; i < count; i++) {
        digest = digest * 31 + numbers[i * width];
    }
    free(numbers);
    return ADD_NUMBER(digest);
}

/* chance ?seed? */
COMMAND(chance) {
    unsigned seed = objc > 1 ? NUMBER(1) : 0;
    if (objc > 1) {
        srand(seed);
    }
    ADD_NUMBER(rand());
    for (int i = 0; i < 1000; i++) {
        rand();
    }
    ADD_NUMBER(random());
    return ADD_NUMBER(rand_r(&seed));
}

/* device path, which writes to it and then reads 1,000 bytes. */
COMMAND(device) {
    unsigned char bytes[1000];
    FILE *file = fopen(TEXT(1), "r+b");
    if (!file) {
        return ADD_TEXT(Tcl_ErrnoId());
    }
    ADD_NUMBER(fputs("text", file) >= 0 && fflush(file) == 0);
    ADD(Tcl_NewByteArrayObj(bytes, fread(bytes, 1, sizeof bytes, file)));
    return ADD_NUMBER(fclose(file));
}

/* recode encoding bytes room */
COMMAND(recode) {
    int length;
    char *in = (char *)Tcl_GetByteArrayFromObj(objv[2], &length), bytes[99], *out = bytes;
    size_t left = length, room = NUMBER(3);
    /* The conversion must not depend on this. */
    setlocale(LC_ALL, "C");
    iconv_t converter = iconv_open(TEXT(1), "UTF-8");
    ADD_TEXT(iconv(converter, &in, &left, &out, &room) == 0 ? "ok"
             : errno == EILSEQ                              ? "illegal"
             : errno == E2BIG                               ? "full"
                                                            : "short");
    iconv_close(converter);
    ADD_NUMBER(left);
    for (char *at = bytes; at < out; at++) {
        ADD_NUMBER((unsigned char)*at);
    }
    return TCL_OK;
}

COMMAND(widen) {
    wchar_t wide[9];
    for (int i = 0, count = mbstowcs(wide, TEXT(1), 9); i < count; i++) {
        ADD_NUMBER(wide[i]);
    }
    return TCL_OK;
}

COMMAND(precise) {
    char text[50];
    long double number;
    sscanf(TEXT(1), "%Lf", &number);
    snprintf(text, sizeof text, "%.3Lf", number * 3);
    return ADD_TEXT(text);
}

/* C leaves the result open for a number that does not fit. */
COMMAND(whole) {
    volatile double number = strtod(TEXT(1), NULL);
    ADD_NUMBER((int)number);
    return ADD_NUMBER((long long)number);
}

#if !defined(__unix__) || !defined(__unix)
#error "unknown platform"
#endif

COMMAND(process) {
    ADD_NUMBER(getpid());
    return ADD_NUMBER(getpid());
}

/* locks ?wait? */
COMMAND(locks) {
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    pthread_mutex_t mutex;
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    ADD_NUMBER(pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
    ADD_NUMBER(pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST));
    ADD_NUMBER(pthread_mutex_init(&mutex, &attributes) || pthread_mutex_lock(&mutex));
    if (objc > 1) {
        pthread_cond_wait(&condition, &mutex);
    }
    ADD_NUMBER(pthread_cond_timedwait(&condition, &mutex, &(struct timespec){1, 0}) == ETIMEDOUT);
    ADD_NUMBER(pthread_cond_signal(&condition) || pthread_mutex_unlock(&mutex));
    ADD_NUMBER(pthread_rwlock_rdlock(&lock) || pthread_rwlock_rdlock(&lock) || pthread_rwlock_unlock(&lock));
    ADD_NUMBER(pthread_rwlock_trywrlock(&lock) == EBUSY);
    ADD_NUMBER(pthread_rwlock_unlock(&lock) || pthread_rwlock_wrlock(&lock));
    ADD_NUMBER(pthread_rwlock_rdlock(&lock) == EDEADLK);
    return ADD_NUMBER(pthread_rwlock_unlock(&lock));
}

int Foo_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) {
        return TCL_ERROR;
    }
#define CREATE(name) Tcl_CreateObjCommand(interp, #name, name, NULL, NULL)
    CREATE(local), CREATE(seconds), CREATE(zone), CREATE(sorted), CREATE(chance), CREATE(device);
    CREATE(recode), CREATE(widen), CREATE(precise), CREATE(whole), CREATE(process), CREATE(locks);
    return TCL_OK;
}
