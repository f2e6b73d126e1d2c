/* Runs the calls on standard input, between guard pages and on a painted stack.
 *
 *   line ELEMENTS SPACING BYTES         0 bytes for fastbf_line_bytes, any other for a small line
 *   design|track REPEATS BEAMS NULLS    and then their fields
 *   focus REPEATS AZIMUTH SIDELOBE_DB NULLS
 *
 * Each prints: status, iterations, cost, margin, peak bytes, stack bytes | message | excitations.
 */
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fastbf.h"

enum { STACK = 1 << 20, PAINT = 0xff, UNTOUCHED = 7 };

static unsigned char *stack;

static double number(void) {
    double value;
    if (scanf("%lf", &value) != 1) exit(2);
    return value;
}

/* It ends at a guard page, and starts at one too if it is whole pages. It is full of NaN. */
static void *guarded(size_t bytes) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), whole = (bytes + page - 1) / page * page;
    char *map = mmap(NULL, whole + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map == MAP_FAILED || (whole && mprotect(map + page, whole, PROT_READ | PROT_WRITE))) exit(3);
    return memset(map + page + whole - bytes, PAINT, bytes);
}

static void *numbers(int count) {
    double *values = guarded(count * sizeof(double));
    for (int i = 0; i < count; i++) values[i] = number();
    return values;
}

static void *serve(void *unused) {
    char word[16];
    fastbf_line *line = NULL;
    int elements = 0;
    while (scanf("%15s", word) == 1) {
        fastbf_info info = {0, 0, 0, ""};
        fastbf_status status = FASTBF_OK;
        int repeats = (int)number(), is_line = word[0] == 'l', is_focus = word[0] == 'f';
        double first = number(), second = number(), *out = NULL;
        int beam_count = is_line || is_focus ? 0 : (int)first;
        int null_count = is_line ? 0 : (int)(is_focus ? number() : second);
        fastbf_beam *beams = numbers(3 * beam_count);
        fastbf_null *nulls = numbers(4 * null_count);
        size_t bytes = (size_t)second;
        if (is_line) {
            elements = repeats, repeats = 1;
            bytes = bytes ? bytes : fastbf_line_bytes(elements, first);
        }
        out = guarded(is_line ? bytes : 2 * elements * sizeof(double));
        for (int i = 0; i < (is_line ? 0 : 2 * elements); i++) out[i] = UNTOUCHED;

        unsigned char *top = __builtin_frame_address(0), *deepest = stack;
        memset(stack, PAINT, top - stack - 1024);
        while (repeats--) {
            if (is_line)
                status = (second ? fastbf_line_init_small : fastbf_line_init)(&line, out, bytes,
                                                                              elements, first);
            else if (is_focus)
                status = fastbf_focus(line, first, second, nulls, null_count, out, &info);
            else
                status = (word[0] == 't' ? fastbf_track : fastbf_design)(line, beams, beam_count,
                                                                         nulls, null_count, out, &info);
        }
        while (*deepest == PAINT) deepest++;

        printf("%d %d %.17g %.17g %zu %td|%s|", status, info.iterations, info.cost, info.margin_db,
               fastbf_line_peak(line), top - deepest, info.message);
        for (int i = 0; i < (is_line ? 0 : 2 * elements); i++) printf(" %.17g", out[i]);
        printf("\n");
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_attr_t attributes;
    stack = guarded(STACK);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, STACK);
    return pthread_create(&thread, &attributes, serve, NULL) || pthread_join(thread, NULL);
}
