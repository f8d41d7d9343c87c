/*
 * Character classes and letter case.
 *
 * Beyond ASCII the answers come from the running Tcl's `string` command, so they follow its
 * Unicode version and the guest carries no tables. Each answer is asked for once.
 */
#include "utf.h"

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

static const char question_names[][9] = {"alnum",    "alpha",   "control", "digit",  "graph",
                                         "lower",    "print",   "punct",   "space",  "upper",
                                         "wordchar", "tolower", "toupper", "totitle"};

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

static HostValue word(const char *text) {
    return host_text_value(text, strlen(text));
}

/* False if the interpreter cannot answer, as when it is being deleted. */
static bool ask_tcl(Question question, int character, int *answer) {
    char text[5] = {0}, command[32] = "::tcl::string::";
    value_write_code_point(character, text);
    HostValue words[3];
    int count = 0;
    words[count++] = word(strcat(command, question < TO_LOWER ? "is" : question_names[question]));
    if (question < TO_LOWER) {
        words[count++] = word(question_names[question]);
    }
    words[count++] = word(text);

    HostCompletion completion;
    host_eval_words(words, count, HOST_EVAL_GLOBAL | HOST_EVAL_PRESERVE_STATE, &completion);
    Tcl_Obj *result = value_receive(completion.value);
    if (completion.code == TCL_OK) {
        value_read_code_point(text_of(result), answer);
    }
    drop_if_unused(result);
    return completion.code == TCL_OK;
}

static bool is_in_class(Question question, int character) {
    int answer;
    if ((unsigned)character > 0xFFFF) {
        return (unsigned)character <= 0x10FFFF && value_host_major() >= 9 &&
               ask_tcl(question, character, &answer) && answer == '1';
    }
    Answers *answers = answers_for(character);
    if (!(answers->asked >> question & 1) && ask_tcl(question, character, &answer)) {
        answers->asked |= 1 << question;
        answers->classes |= (answer == '1') << question;
    }
    return answers->classes >> question & 1;
}

/*
 * The pairs of letters whose UTF-8 forms differ in length, the shorter first. The `string` command
 * converts in place, so it leaves that one as it is.
 */
static int longer_case(Question question, int character) {
    static const Tcl_UniChar pairs[][2] = {
        {0x23A, 0x2C65}, {0x23E, 0x2C66}, {0x23F, 0x2C7E}, {0x240, 0x2C7F}, {0x250, 0x2C6F},
        {0x251, 0x2C6D}, {0x252, 0x2C70}, {0x25C, 0xA7AB}, {0x261, 0xA7AC}, {0x265, 0xA78D},
        {0x266, 0xA7AA}, {0x26A, 0xA7AE}, {0x26B, 0x2C62}, {0x26C, 0xA7AD}, {0x271, 0x2C6E},
        {0x27D, 0x2C64}, {0x282, 0xA7C5}, {0x287, 0xA7B1}, {0x29D, 0xA7B2}, {0x29E, 0xA7B0},
        {0x19B, 0xA7DC}, {0x264, 0xA7CB},
    };
    /* The first two are capitals. The last two came with Unicode 16, and so with Tcl 9. */
    size_t count = sizeof pairs / sizeof *pairs - (value_host_major() < 9 ? 2 : 0);
    for (size_t i = 0; i < count; i++) {
        if (pairs[i][0] == character && (i < 2) == (question == TO_LOWER)) {
            return pairs[i][1];
        }
    }
    return character;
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
        return character;
    }
    Answers *answers = answers_for(character);
    if (!(answers->asked >> question & 1)) {
        int answer;
        if (!ask_tcl(question, character, &answer)) {
            return character;
        }
        answers->asked |= 1 << question;
        answers->cases[question - TO_LOWER] =
            answer == character ? longer_case(question, character) : answer;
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
        char bytes[TCL_UTF_MAX];
        int new_length = Tcl_UniCharToUtf(changed, bytes);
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
