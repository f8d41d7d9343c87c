/*
 * WASI's snprintf and strtod refer to stderr, to complain of a long double before they abort. That
 * alone would make nearly every extension import WASI. This stream takes stderr's place, and gives
 * way to it as soon as anything else asks for stderr.
 */

/* A FILE starts with its flags, and this one says that it cannot be written. */
enum { NOT_WRITABLE = 8, FILE_WORDS = 32 };

__attribute__((weak)) unsigned __stderr_FILE[FILE_WORDS] = {NOT_WRITABLE};
