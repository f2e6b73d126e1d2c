/* Runs the calls on standard input, between guard pages and on a painted stack.
 *
 *   line ELEMENTS SPACING BYTES         0 bytes for fastbf_line_bytes, any other for a small line,
 *                                       or -1 for fastbf_line_built_bytes
 *   channels|element COUNT              and then that many numbers; 0 for NULL
 *   hardware BITS STEP_DB RANGE_DB
 *   budget ITERATIONS
 *   design|track REPEATS BEAMS NULLS    and then their fields
 *   focus REPEATS AZIMUTH SIDELOBE_DB NULLS
 *
 * Each prints: status, iterations, cost, margin, peak bytes, stack bytes | message | excitations |
 * and the phase codes and gain codes, if the line has any.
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

static void print_codes(const fastbf_line *line, int elements) {
    int *codes = guarded(2 * elements * sizeof(int));
    printf("|");
    if (fastbf_line_codes(line, codes, codes + elements) == FASTBF_OK)
        for (int i = 0; i < 2 * elements; i++) printf(" %d", codes[i]);
    printf("\n");
}

static fastbf_status set(fastbf_line *line, char what) {
    int count = (int)number();
    if (what == 'b') return fastbf_line_set_budget(line, count);
    if (what == 'h') {
        double step_db = number();
        return fastbf_line_set_hardware(line, count, step_db, number());
    }
    double *values = count ? numbers(count) : NULL;
    fastbf_status status = what == 'c' ? fastbf_line_set_channels(line, values)
                                       : fastbf_line_set_element(line, values, count);
    if (count) memset(values, PAINT, count * sizeof(double)); /* the line must have a copy */
    return status;
}

static void *serve(void *unused) {
    char word[16];
    fastbf_line *line = NULL;
    int elements = 0;
    while (scanf("%15s", word) == 1) {
        if (strchr("bceh", word[0])) {
            fastbf_status status = set(line, word[0]);
            printf("%d 0 0 0 %zu 0||", status, fastbf_line_peak(line));
            print_codes(line, elements);
            continue;
        }
        fastbf_info info = {0, 0, 0, ""};
        fastbf_status status = FASTBF_OK;
        int repeats = (int)number(), is_line = word[0] == 'l', is_focus = word[0] == 'f';
        double first = number(), second = number(), *out = NULL;
        int beam_count = is_line || is_focus ? 0 : (int)first;
        int null_count = is_line ? 0 : (int)(is_focus ? number() : second);
        fastbf_beam *beams = numbers(3 * beam_count);
        fastbf_null *nulls = numbers(4 * null_count);
        size_t bytes = second > 0 ? (size_t)second : 0;
        if (is_line) {
            elements = repeats, repeats = 1;
            bytes = bytes ? bytes : (second ? fastbf_line_built_bytes : fastbf_line_bytes)(elements, first);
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
        print_codes(line, elements);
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
