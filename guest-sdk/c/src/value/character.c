/*
 * Character classes and letter case.
 *
 * Beyond ASCII the answers come from the running Tcl, so they follow its
 * Unicode version and the guest carries no tables. Each answer is asked for once.
 */
#include "interp/host_calls.h"
#include "utf.h"

/* The host's character classes, and then its cases. */
typedef enum {
    ALNUM,
    ALPHA,
    CONTROL,
    DIGIT,
    GRAPH,
    LOWER,
    PRINT,
    PUNCT,
    SPACE,
    UPPER,
    WORDCHAR,
    TO_LOWER,
    TO_UPPER,
    TO_TITLE,
} Question;

typedef struct {
    /* A bit for each question. */
    uint16_t asked, classes;
    Tcl_UniChar cases[3];
} Answers;

enum { BLOCK_SIZE = 256 };

static Answers *answers_for(Tcl_UniChar character) {
    static Answers *blocks[0x10000 / BLOCK_SIZE];
    Answers **block = &blocks[character / BLOCK_SIZE];
    if (!*block) {
        size_t size = BLOCK_SIZE * sizeof(Answers);
        *block = memset(Tcl_Alloc(size), 0, size);
    }
    return &(*block)[character % BLOCK_SIZE];
}

static bool is_in_class(Question question, int character) {
    if ((unsigned)character > 0xFFFF) {
        return host_is_in_class(character, question);
    }
    Answers *answers = answers_for(character);
    if (!(answers->asked >> question & 1)) {
        answers->asked |= 1 << question;
        answers->classes |= host_is_in_class(character, question) << question;
    }
    return answers->classes >> question & 1;
}

static bool is_between(int character, char first, char last) {
    return character >= first && character <= last;
}

static bool is_ascii(int character) {
    return (unsigned)character < 0x80;
}

static int change_case(Question question, int character) {
    if (is_ascii(character)) {
        bool flips = question == TO_LOWER ? is_between(character, 'A', 'Z')
                                          : is_between(character, 'a', 'z');
        return flips ? character ^ 0x20 : character;
    }
    if ((unsigned)character > 0xFFFF) {
        /* Tcl 8 has no cases there. */
        return value_host_major() < 9 ? character
                                      : (int)host_change_case(character, question - TO_LOWER);
    }
    Answers *answers = answers_for(character);
    if (!(answers->asked >> question & 1)) {
        answers->asked |= 1 << question;
        answers->cases[question - TO_LOWER] = host_change_case(character, question - TO_LOWER);
    }
    return answers->cases[question - TO_LOWER];
}

int Tcl_UniCharIsAlnum(int c) {
    return is_ascii(c) ? digit_value(c) < 36 : is_in_class(ALNUM, c);
}

int Tcl_UniCharIsAlpha(int c) {
    return is_ascii(c) ? is_between(c | 0x20, 'a', 'z') : is_in_class(ALPHA, c);
}

int Tcl_UniCharIsControl(int c) {
    return is_ascii(c) ? !is_between(c, ' ', '~') : is_in_class(CONTROL, c);
}

int Tcl_UniCharIsDigit(int c) {
    return is_ascii(c) ? is_digit(c) : is_in_class(DIGIT, c);
}

int Tcl_UniCharIsGraph(int c) {
    return is_ascii(c) ? is_between(c, '!', '~') : is_in_class(GRAPH, c);
}

int Tcl_UniCharIsLower(int c) {
    return is_ascii(c) ? is_between(c, 'a', 'z') : is_in_class(LOWER, c);
}

int Tcl_UniCharIsPrint(int c) {
    return is_ascii(c) ? is_between(c, ' ', '~') : is_in_class(PRINT, c);
}

int Tcl_UniCharIsPunct(int c) {
    return is_ascii(c) ? c && strchr("!\"#%&'()*,-./:;?@[\\]_{}", c) : is_in_class(PUNCT, c);
}

int Tcl_UniCharIsSpace(int c) {
    return is_ascii(c) ? is_space(c) : is_in_class(SPACE, c);
}

int Tcl_UniCharIsUpper(int c) {
    return is_ascii(c) ? is_between(c, 'A', 'Z') : is_in_class(UPPER, c);
}

int Tcl_UniCharIsWordChar(int c) {
    return is_ascii(c) ? c == '_' || digit_value(c) < 36 : is_in_class(WORDCHAR, c);
}

Tcl_UniChar Tcl_UniCharToLower(int character) {
    return change_case(TO_LOWER, character);
}

Tcl_UniChar Tcl_UniCharToUpper(int character) {
    return change_case(TO_UPPER, character);
}

Tcl_UniChar Tcl_UniCharToTitle(int character) {
    return change_case(TO_TITLE, character);
}

/* In place, so a letter whose other case is longer stays as it is. */
static int change_text_case(char *text, Question first, Question rest) {
    char *to = text;
    for (const char *from = text; *from;) {
        int character;
        int length = value_read_code_point(from, &character);
        /* Georgian has no title case, and its capitals are not undone by it. */
        bool is_exempt =
            first == TO_TITLE && from > text && character >= 0x1C90 && character < 0x1CC0;
        int changed = is_exempt ? character : change_case(from == text ? first : rest, character);
        char bytes[8];
        int new_length = value_write_code_point(changed, bytes);
        bool stays = changed == character || new_length > length;
        for (int i = 0; i < (stays ? length : new_length); i++) {
            *to++ = stays ? from[i] : bytes[i];
        }
        from += length;
    }
    *to = '\0';
    return to - text;
}

int Tcl_UtfToLower(char *text) {
    return change_text_case(text, TO_LOWER, TO_LOWER);
}

int Tcl_UtfToUpper(char *text) {
    return change_text_case(text, TO_UPPER, TO_UPPER);
}

int Tcl_UtfToTitle(char *text) {
    return change_text_case(text, TO_TITLE, TO_LOWER);
}

static int compare_without_case(Tcl_UniChar left, Tcl_UniChar right) {
    return left == right ? 0 : Tcl_UniCharToLower(left) - Tcl_UniCharToLower(right);
}

int Tcl_UniCharNcasecmp(const Tcl_UniChar *left, const Tcl_UniChar *right, unsigned long count) {
    int order = 0;
    for (unsigned long i = 0; i < count && !order; i++) {
        order = compare_without_case(left[i], right[i]);
    }
    return order;
}

int Tcl_UtfNcasecmp(const char *left, const char *right, unsigned long count) {
    Tcl_UniChar from_left = 0, from_right = 0;
    int order = 0;
    while (count-- && !order) {
        left = next_unit(left, &from_left);
        right = next_unit(right, &from_right);
        order = compare_without_case(from_left, from_right);
    }
    return order;
}
