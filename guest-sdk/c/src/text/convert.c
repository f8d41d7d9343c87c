/* Converting text to and from an encoding. */

#include <limits.h>

#include "text/encoding.h"

enum { LONGEST_SEQUENCE = 4 };

/* One conversion. It appends to `out`, and stops where the next character would pass `room`. */
typedef struct {
    Encoding *encoding;
    bool is_decoding;
    const unsigned char *source;
    int length, flags, room;
    Tcl_DString *out;
    int read;
} Job;

static int sequence_length(unsigned char lead) {
    return lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf5 ? 4 : 1;
}

/* Reads one character, and returns its length: 0 if it is cut off, -1 if it is malformed. */
static int read_utf8(const unsigned char *at, int available, int *character) {
    static const int LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    int length = sequence_length(*at);
    *character = *at;
    if (length == 1) {
        return *at < 0x80 ? 1 : -1;
    }
    int value = *at & (0x7f >> length);
    for (int i = 1; i < length; i++) {
        if (i == available || (at[i] & 0xc0) != 0x80) {
            return i == available ? 0 : -1;
        }
        value = value << 6 | (at[i] & 0x3f);
    }
    if ((value < LEAST[length] && !(length == 2 && value == 0)) || value > 0x10ffff) {
        return -1;
    }
    *character = value;
    return length;
}

/* Tcl's own form spells NUL with two bytes. */
static int write_utf8(int character, bool is_tcl_form, char *out) {
    if (character < 0x80 && (character || !is_tcl_form)) {
        *out = (char)character;
        return 1;
    }
    int length = character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
    for (int i = length - 1; i > 0; i--, character >>= 6) {
        out[i] = (char)(0x80 | (character & 0x3f));
    }
    out[0] = (char)(0xf00 >> length | character);
    return length;
}

static int write_tcl_form(int character, char *out) {
    if (character < 0x10000 || value_host_major() > 8) {
        return write_utf8(character, true, out);
    }
    return write_utf8(0xd7c0 + (character >> 10), true, out) +
           write_utf8(0xdc00 + (character & 0x3ff), true, out + 3);
}

/* As read_utf8, and joins a pair of surrogates. */
static int read_joined(const unsigned char *at, int available, int *character) {
    int low, length = read_utf8(at, available, character);
    if (length == 3 && (*character & 0xfc00) == 0xd800 && available >= 6 &&
        read_utf8(at + 3, 3, &low) == 3 && (low & 0xfc00) == 0xdc00) {
        *character = 0x10000 + ((*character & 0x3ff) << 10) + (low & 0x3ff);
        return 6;
    }
    return length;
}

static int convert_here(Job *job) {
    bool is_strict = job->flags & TCL_ENCODING_STOPONERROR;
    bool is_latin1 = job->encoding->kind == ENCODING_LATIN1;
    while (job->read < job->length) {
        const unsigned char *at = job->source + job->read;
        int available = job->length - job->read, room = job->room - Tcl_DStringLength(job->out);
        int plain = 0;
        while (plain < available && plain < room && at[plain] > 0 && at[plain] < 0x80) {
            plain++;
        }
        if (plain > 0) {
            Tcl_DStringAppend(job->out, (const char *)at, plain);
            job->read += plain;
            continue;
        }

        int character = *at;
        int taken = is_latin1 && job->is_decoding ? 1 : read_joined(at, available, &character);
        if (taken == 0 && !(job->flags & TCL_ENCODING_END)) {
            return TCL_CONVERT_MULTIBYTE;
        }
        if (is_strict && (taken <= 0 || (is_latin1 && character > 0xff))) {
            return taken <= 0 ? TCL_CONVERT_SYNTAX : TCL_CONVERT_UNKNOWN;
        }
        char bytes[6] = {character > 0xff ? '?' : (char)character};
        int length = job->is_decoding ? write_tcl_form(character, bytes)
                     : is_latin1      ? 1
                                      : write_utf8(character, false, bytes);
        if (length > room) {
            return TCL_CONVERT_NOSPACE;
        }
        Tcl_DStringAppend(job->out, bytes, length);
        job->read += taken > 0 ? taken : 1;
    }
    return TCL_OK;
}

/* Replaces `out` with the host's conversion of some bytes, and returns its length. */
static int ask_host(Encoding *encoding, bool is_decoding, const void *source, int length,
                    Tcl_DString *out) {
    bool has_profiles = value_host_major() > 8;
    Tcl_Obj *result = wl_ask(
        NULL,
        wl_words("%s %s %s %s %o",
                 is_decoding ? "::tcl::encoding::convertfrom" : "::tcl::encoding::convertto",
                 has_profiles ? "-profile" : NULL, has_profiles ? "tcl8" : NULL, encoding->name,
                 is_decoding ? Tcl_NewByteArrayObj(source, length)
                             : Tcl_NewStringObj(source, length)));
    Tcl_DStringSetLength(out, 0);
    if (result) {
        const void *bytes = is_decoding ? (void *)Tcl_GetStringFromObj(result, &length)
                                        : (void *)Tcl_GetByteArrayFromObj(result, &length);
        Tcl_DStringAppend(out, bytes, length);
        Tcl_DecrRefCount(result);
    }
    return Tcl_DStringLength(out);
}

typedef bool Test(Job *job, int length);

static bool fits(Job *job, int length) {
    return ask_host(job->encoding, job->is_decoding, job->source, length, job->out) <= job->room;
}

/* The host tells of no error and no boundary, but a sound conversion can be undone. */
static bool is_reversible(Job *job, int length) {
    Tcl_DString back;
    Tcl_DStringInit(&back);
    int converted = ask_host(job->encoding, job->is_decoding, job->source, length, job->out);
    bool is_same =
        ask_host(job->encoding, !job->is_decoding, job->out->string, converted, &back) == length &&
        memcmp(back.string, job->source, length) == 0;
    Tcl_DStringFree(&back);
    return is_same;
}

/* The last boundary between characters that is not after `length`. */
static int boundary(Job *job, int length) {
    for (int end = length; end >= 0 && end > length - LONGEST_SEQUENCE; end--) {
        bool is_boundary = job->is_decoding
                               ? is_reversible(job, end)
                               : end == job->length || (job->source[end] & 0xc0) != 0x80;
        if (is_boundary) {
            return end;
        }
    }
    return length;
}

/* The longest start of the source that passes, given that `too_long` bytes do not. */
static int longest_passing(Job *job, Test *passes, int too_long) {
    int good = 0;
    while (too_long - good > 1) {
        int middle = good + (too_long - good) / 2;
        *(passes(job, boundary(job, middle)) ? &good : &too_long) = middle;
    }
    return boundary(job, good);
}

static int convert_in_host(Job *job) {
    int status = TCL_OK, end = job->length;
    if (!(job->flags & TCL_ENCODING_END) && (end = boundary(job, end)) < job->length) {
        status = TCL_CONVERT_MULTIBYTE;
    }
    if ((job->flags & TCL_ENCODING_STOPONERROR) && !is_reversible(job, end)) {
        end = longest_passing(job, is_reversible, end);
        status = job->is_decoding ? TCL_CONVERT_SYNTAX : TCL_CONVERT_UNKNOWN;
    }
    if (!fits(job, end)) {
        fits(job, end = longest_passing(job, fits, end));
        status = TCL_CONVERT_NOSPACE;
    }
    job->read = end;
    return status;
}

static int run(Job *job) {
    job->encoding = wl_encoding(job->encoding);
    if (!job->source) {
        job->length = 0;
    } else if (job->length < 0) {
        int unit = job->is_decoding ? job->encoding->nul_length : 1;
        for (job->length = 0; memcmp(job->source + job->length, "\0\0\0", unit) != 0;) {
            job->length += unit;
        }
    }
    Tcl_DStringInit(job->out);
    return job->encoding->kind == ENCODING_HOST ? convert_in_host(job) : convert_here(job);
}

static void report(int *place, int value) {
    if (place) {
        *place = value;
    }
}

static int into_buffer(Job job, bool has_state, char *buffer, int *read, int *wrote,
                       int *characters) {
    Tcl_DString out;
    int terminator = !job.is_decoding                        ? wl_encoding(job.encoding)->nul_length
                     : job.flags & TCL_ENCODING_NO_TERMINATE ? 0
                                                             : 1;
    job.out = &out;
    job.flags |= has_state ? 0 : TCL_ENCODING_END;
    job.room -= terminator;
    if (job.room < 0) {
        terminator = job.room = 0;
    }
    int status = run(&job);
    memset((char *)memcpy(buffer, out.string, out.length) + out.length, 0, terminator);
    report(read, job.read);
    report(wrote, out.length);
    report(characters, job.is_decoding ? Tcl_NumUtfChars(out.string, out.length)
                                       : Tcl_NumUtfChars((const char *)job.source, job.read));
    Tcl_DStringFree(&out);
    return status;
}

static Job new_job(Encoding *encoding, bool is_decoding, const char *source, int length, int flags,
                   int room) {
    return (Job){encoding, is_decoding, (const unsigned char *)source, length, flags, room, NULL,
                 0};
}

int Tcl_ExternalToUtf(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source, int length,
                      int flags, Tcl_EncodingState *state, char *buffer, int size, int *read,
                      int *wrote, int *characters) {
    (void)interp;
    Job job = new_job(encoding, true, source, length, flags, size);
    return into_buffer(job, state != NULL, buffer, read, wrote, characters);
}

int Tcl_UtfToExternal(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source, int length,
                      int flags, Tcl_EncodingState *state, char *buffer, int size, int *read,
                      int *wrote, int *characters) {
    (void)interp;
    Job job = new_job(encoding, false, source, length, flags, size);
    return into_buffer(job, state != NULL, buffer, read, wrote, characters);
}

static int into_string(Tcl_Interp *interp, Job job, Tcl_DString *out, int *error_at) {
    /* As in Tcl 9, a conversion with no profile is strict. */
    bool is_lenient = job.flags & (TCL_ENCODING_PROFILE_TCL8 | TCL_ENCODING_PROFILE_REPLACE);
    job.flags = TCL_ENCODING_END | (is_lenient ? 0 : TCL_ENCODING_STOPONERROR);
    job.out = out;
    int status = run(&job), length = out->length;
    Tcl_DStringAppend(out, "\0\0\0", job.encoding->nul_length - 1);
    Tcl_DStringSetLength(out, length);
    report(error_at, status == TCL_OK ? TCL_INDEX_NONE : job.read);
    if (status != TCL_OK && !error_at) {
        char index[TCL_INTEGER_SPACE];
        value_format_integer(index, job.read);
        const char *lead = job.is_decoding ? "unexpected byte sequence starting at index "
                                           : "unexpected character at index ";
        wl_fail(interp, value_join(lead, index, NULL), "TCL", "ENCODING", "ILLEGALSEQUENCE", index);
    }
    return status;
}

int Tcl_ExternalToUtfDStringEx(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source,
                               int length, int flags, Tcl_DString *out, int *error_at) {
    return into_string(interp, new_job(encoding, true, source, length, flags, INT_MAX), out,
                       error_at);
}

int Tcl_UtfToExternalDStringEx(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source,
                               int length, int flags, Tcl_DString *out, int *error_at) {
    return into_string(interp, new_job(encoding, false, source, length, flags, INT_MAX), out,
                       error_at);
}

char *Tcl_ExternalToUtfDString(Tcl_Encoding encoding, const char *source, int length,
                               Tcl_DString *out) {
    Tcl_ExternalToUtfDStringEx(NULL, encoding, source, length, TCL_ENCODING_PROFILE_TCL8, out,
                               NULL);
    return Tcl_DStringValue(out);
}

char *Tcl_UtfToExternalDString(Tcl_Encoding encoding, const char *source, int length,
                               Tcl_DString *out) {
    Tcl_UtfToExternalDStringEx(NULL, encoding, source, length, TCL_ENCODING_PROFILE_TCL8, out,
                               NULL);
    return Tcl_DStringValue(out);
}
