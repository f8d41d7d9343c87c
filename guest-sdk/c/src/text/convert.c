/* Converting text to and from an encoding. The running Tcl does the work. */

#include "text/encoding.h"
#include "value/utf.h"

/* One conversion, and how far it has got. */
typedef struct {
    Encoding *encoding;
    bool is_decoding;
    const char *source;
    int length, flags;
    uint32_t state;
    int read, characters;
} Job;

static Job new_job(Encoding *encoding, bool is_decoding, const char *source, int length,
                   int flags) {
    encoding = wl_encoding(encoding);
    if (!source) {
        length = 0;
    } else if (length < 0) {
        int unit = is_decoding ? encoding->nul_length : 1;
        for (length = 0; memcmp(source + length, "\0\0\0", unit) != 0;) {
            length += unit;
        }
    }
    return (Job){encoding, is_decoding, source, length, flags, 0, 0, 0};
}

static HostTranscoded ask_host(const Job *job, int length, int flags, int room) {
    HostTranscoded piece;
    const char *source = job->source + job->read;
    if (job->is_decoding) {
        host_decode(job->encoding->handle, source, length, flags, job->state, room, &piece);
    } else {
        host_encode(job->encoding->handle, source, length, flags, job->state, room, &piece);
    }
    return piece;
}

/* Converts what fits in `room`, terminator included, and appends it. */
static int convert_piece(Job *job, int flags, int room, Tcl_DString *out) {
    /* A long source that goes through a small buffer is not all sent each time. */
    int left = job->length - job->read;
    bool is_cut = (left - 64) / 8 > room;
    HostTranscoded piece = is_cut ? ask_host(job, 8 * room + 64, flags & ~TCL_ENCODING_END, room)
                                  : ask_host(job, left, flags, room);
    if (is_cut && (piece.status == TCL_OK || piece.status == TCL_CONVERT_MULTIBYTE)) {
        free(piece.output.bytes);
        piece = ask_host(job, left, flags, room);
    }
    Tcl_DStringAppend(out, piece.output.bytes, piece.output.length);
    free(piece.output.bytes);
    job->flags &= ~TCL_ENCODING_START;
    job->state = piece.state;
    job->read += piece.read;
    job->characters += piece.characters;
    return piece.status;
}

/* Tcl 8.6 has no profile that replaces what it cannot decode, so there each error is a stop. */
static int convert(Job *job, int room, Tcl_DString *out) {
    if (!job->is_decoding || !(job->flags & TCL_ENCODING_PROFILE_REPLACE) ||
        value_host_major() >= 9) {
        return convert_piece(job, job->flags, room, out);
    }
    for (int start = out->length;; job->read++, job->characters++) {
        int flags = job->flags | TCL_ENCODING_STOPONERROR;
        int status = convert_piece(job, flags, room - (out->length - start), out);
        if (status != TCL_CONVERT_SYNTAX &&
            !(status == TCL_CONVERT_MULTIBYTE && (flags & TCL_ENCODING_END))) {
            return status;
        }
        if (room - (out->length - start) <= 3) {
            return TCL_CONVERT_NOSPACE;
        }
        Tcl_DStringAppend(out, "\xEF\xBF\xBD", 3);
    }
}

static void report(int *place, int value) {
    if (place) {
        *place = value;
    }
}

static int into_buffer(const Job *first, Tcl_EncodingState *state, char *buffer, int size,
                       int *read, int *wrote, int *characters) {
    bool is_limited = first->is_decoding && characters && (first->flags & TCL_ENCODING_CHAR_LIMIT);
    int most = is_limited && *characters >= 0 ? *characters : INT_MAX;
    int terminator = !first->is_decoding                        ? first->encoding->nul_length
                     : first->flags & TCL_ENCODING_NO_TERMINATE ? 0
                                                                : 1;
    Tcl_DString out;
    Tcl_DStringInit(&out);
    Job job;
    int status;
    /* Less and less room is given until no more than the wanted characters come. */
    for (int room = size < 0 ? 0 : size;;) {
        job = *first;
        job.state = state ? (uintptr_t)*state : 0;
        job.flags |= state ? 0 : TCL_ENCODING_START | TCL_ENCODING_END;
        status = convert(&job, room, &out);
        if (job.characters <= most) {
            break;
        }
        int slack = value_host_major() < 9 ? 2 : 3;
        int enough = Tcl_UtfAtIndex(out.string, most) - out.string + terminator + slack;
        room = enough < room ? enough : room - 1;
        Tcl_DStringSetLength(&out, 0);
    }
    memcpy(buffer, out.string, out.length);
    memset(buffer + out.length, 0, out.length + terminator <= size ? terminator : 0);
    if (state) {
        *state = (Tcl_EncodingState)(uintptr_t)job.state;
    }
    report(read, job.read);
    report(wrote, out.length);
    report(characters, job.characters);
    Tcl_DStringFree(&out);
    /* Tcl 9.1 takes reaching the limit for success. */
    return job.characters == most && value_host_is_after_9_0() ? TCL_OK : status;
}

int Tcl_ExternalToUtf(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source, int length,
                      int flags, Tcl_EncodingState *state, char *buffer, int size, int *read,
                      int *wrote, int *characters) {
    (void)interp;
    Job job = new_job(encoding, true, source, length, flags);
    return into_buffer(&job, state, buffer, size, read, wrote, characters);
}

int Tcl_UtfToExternal(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source, int length,
                      int flags, Tcl_EncodingState *state, char *buffer, int size, int *read,
                      int *wrote, int *characters) {
    (void)interp;
    Job job = new_job(encoding, false, source, length, flags);
    return into_buffer(&job, state, buffer, size, read, wrote, characters);
}

static bool is_plain(const Job *job) {
    int plain = 0;
    while (plain < job->length && (signed char)job->source[plain] > 0) {
        plain++;
    }
    return plain == job->length;
}

static int into_string(Job *job, Tcl_DString *out) {
    enum { MOST_ROOM = 1 << 20 };
    Tcl_DStringInit(out);
    if (job->encoding->keeps_ascii && is_plain(job)) {
        Tcl_DStringAppend(out, job->source, job->length);
        return TCL_OK;
    }
    job->flags |= TCL_ENCODING_START | TCL_ENCODING_END;
    int status;
    do {
        int left = job->length - job->read;
        status = convert(job, left < MOST_ROOM / 3 ? 3 * left + 64 : MOST_ROOM, out);
    } while (status == TCL_CONVERT_NOSPACE);
    int length = out->length;
    Tcl_DStringAppend(out, "\0\0\0", job->encoding->nul_length - 1);
    Tcl_DStringSetLength(out, length);
    return status;
}

char *Tcl_ExternalToUtfDString(Tcl_Encoding encoding, const char *source, int length,
                               Tcl_DString *out) {
    Job job = new_job(encoding, true, source, length, TCL_ENCODING_PROFILE_TCL8);
    into_string(&job, out);
    return Tcl_DStringValue(out);
}

char *Tcl_UtfToExternalDString(Tcl_Encoding encoding, const char *source, int length,
                               Tcl_DString *out) {
    Job job = new_job(encoding, false, source, length, TCL_ENCODING_PROFILE_TCL8);
    into_string(&job, out);
    return Tcl_DStringValue(out);
}

static Tcl_Obj *describe_error(const Job *job) {
    const char *at = job->source + job->read;
    if (job->is_decoding) {
        return Tcl_ObjPrintf("unexpected byte sequence starting at index %d: '\\x%02X'", job->read,
                             (unsigned char)*at);
    }
    int character, index = 0;
    for (const char *before = job->source; before < at; index++) {
        before += value_read_code_point(before, &character);
    }
    value_read_code_point(at, &character);
    return Tcl_ObjPrintf("unexpected character at index %d: 'U+%06X'", index, character);
}

static int into_string_checked(Tcl_Interp *interp, Job job, Tcl_DString *out, int *error_at) {
    /* These are Tcl 9's functions, so a conversion with no profile is strict. */
    job.flags &= TCL_ENCODING_PROFILE_TCL8 | TCL_ENCODING_PROFILE_REPLACE;
    job.flags = job.flags ? job.flags : TCL_ENCODING_STOPONERROR;
    int status = into_string(&job, out);
    report(error_at, status == TCL_OK ? TCL_INDEX_NONE : job.read);
    if (status != TCL_OK && interp && !error_at) {
        char index[TCL_INTEGER_SPACE];
        value_format_integer(index, job.read);
        wl_fail(interp, describe_error(&job), "TCL", "ENCODING", "ILLEGALSEQUENCE", index);
    }
    return status;
}

int Tcl_ExternalToUtfDStringEx(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source,
                               int length, int flags, Tcl_DString *out, int *error_at) {
    Job job = new_job(encoding, true, source, length, flags);
    return into_string_checked(interp, job, out, error_at);
}

int Tcl_UtfToExternalDStringEx(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source,
                               int length, int flags, Tcl_DString *out, int *error_at) {
    Job job = new_job(encoding, false, source, length, flags);
    return into_string_checked(interp, job, out, error_at);
}
