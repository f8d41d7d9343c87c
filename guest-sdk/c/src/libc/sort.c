/* A merge sort, as on Linux. WASI's sort shuffles equal elements, and scripts would see that. */

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t size;
    int (*compare)(const void *, const void *);
    int (*compare_with)(const void *, const void *, void *);
    void *context;
    /* Room for half of the elements, or NULL if there is no memory for that. */
    char *spare;
} Sort;

static int compare(const Sort *sort, const char *left, const char *right) {
    return sort->compare ? sort->compare(left, right)
                         : sort->compare_with(left, right, sort->context);
}

static void reverse(char *start, char *end) {
    for (; start < --end; start++) {
        char byte = *start;
        *start = *end;
        *end = byte;
    }
}

/* Splits the longer run, finds its middle's place in the other, and rotates what lies between. */
static void merge_in_place(const Sort *sort, char *start, size_t lefts, size_t rights) {
    size_t size = sort->size;
    char *middle = start + lefts * size;
    if (!lefts || !rights || compare(sort, middle - size, middle) <= 0) {
        return;
    }
    size_t left = lefts / 2, right = rights / 2;
    if (lefts >= rights) {
        for (right = 0; right < rights && compare(sort, start + left * size, middle + right * size) > 0;) {
            right++;
        }
    } else {
        for (left = 0; left < lefts && compare(sort, start + left * size, middle + right * size) <= 0;) {
            left++;
        }
    }
    reverse(start + left * size, middle);
    reverse(middle, middle + right * size);
    reverse(start + left * size, middle + right * size);
    merge_in_place(sort, start, left, right);
    merge_in_place(sort, start + (left + right) * size, lefts - left, rights - right);
}

static void merge_sort(const Sort *sort, char *start, size_t count) {
    if (count < 2) {
        return;
    }
    size_t size = sort->size, half = count / 2;
    char *right = start + half * size, *end = start + count * size;
    merge_sort(sort, start, half);
    merge_sort(sort, right, count - half);
    if (!sort->spare) {
        merge_in_place(sort, start, half, count - half);
        return;
    }
    char *left = memcpy(sort->spare, start, half * size), *left_end = left + half * size;
    for (; left < left_end && right < end; start += size) {
        char **from = compare(sort, left, right) <= 0 ? &left : &right;
        /* A copy of unknown length is a call out of the guest's code. */
        size == 4 ? memcpy(start, *from, 4) : size == 8 ? memcpy(start, *from, 8) : memcpy(start, *from, size);
        *from += size;
    }
    memcpy(start, left, left_end - left);
}

static void run(Sort sort, void *elements, size_t count) {
    _Alignas(max_align_t) char few[512];
    size_t room = count / 2 * sort.size;
    sort.spare = room <= sizeof few ? few : malloc(room);
    merge_sort(&sort, elements, count);
    if (sort.spare != few) {
        free(sort.spare);
    }
}

__attribute__((weak)) void qsort(void *elements, size_t count, size_t size,
                                 int (*compare)(const void *, const void *)) {
    run((Sort){.size = size, .compare = compare}, elements, count);
}

__attribute__((weak)) void qsort_r(void *elements, size_t count, size_t size,
                                   int (*compare)(const void *, const void *, void *),
                                   void *context) {
    run((Sort){.size = size, .compare_with = compare, .context = context}, elements, count);
}
