/* What only C can get wrong, and two threads at once. It is strict C99, and C++ too. */
#include <assert.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "fastbf.h"

enum { M = 24, DESIGNS = 300 };

static const fastbf_beam beam = {10, 30, 0};
static const fastbf_null notch = {-40, -30, 0, -50};
static double out[2 * M + 1];
static fastbf_info info;

static void refused(fastbf_status status, const char *cause) {
    assert(status == FASTBF_BAD_INPUT && strstr(info.message, cause));
    for (int i = 0; i < 2 * M; i++) assert(out[i] == 0);
}

static void *scan(void *sum) {
    size_t bytes = fastbf_line_bytes(M, 0.5);
    void *memory = malloc(bytes);
    fastbf_line *line;
    double own[2 * M];
    assert(fastbf_line_init(&line, memory, bytes, M, 0.5) == FASTBF_OK);
    for (int k = 0; k < DESIGNS; k++) {
        fastbf_beam moved = {0.1 * k, 0.1 * k + 20, 0};
        assert(fastbf_track(line, &moved, 1, &notch, 1, own, NULL) == FASTBF_OK);
        *(double *)sum += own[k % M];
        assert(fastbf_focus(line, 0.1 * k, -25, NULL, 0, own, NULL) == FASTBF_OK);
        *(double *)sum += own[k % M];
    }
    free(memory);
    return NULL;
}

int main(void) {
    size_t bytes = fastbf_line_bytes(M, 0.5);
    char *memory = (char *)calloc(bytes + 8, 1);
    fastbf_line *line = (fastbf_line *)memory;
    double sums[3] = {0, 0, 0};
    pthread_t threads[2];

    assert(fastbf_line_bytes(FASTBF_MAX_ELEMENTS, 1.0) && fastbf_line_bytes(1, FASTBF_MAX_APERTURE));
    assert(!fastbf_line_bytes(0, 0.5) && !fastbf_line_bytes(-1, 0.5) && !fastbf_line_bytes(M, 0));
    assert(!fastbf_line_bytes(FASTBF_MAX_ELEMENTS + 1, 0.5) && !fastbf_line_bytes(2, 513));
    assert(!fastbf_line_bytes(M, -0.5) && !fastbf_line_bytes(M, NAN));
    assert(!fastbf_line_bytes(M, INFINITY));

    refused(fastbf_design(line, &beam, 1, NULL, 0, out, &info), "fastbf_line_init");
    assert(fastbf_line_init(&line, memory, bytes - 1, M, 0.5) == FASTBF_NO_MEMORY && !line);
    assert(fastbf_line_init_small(&line, memory, 64, M, 0.5) == FASTBF_NO_MEMORY && !line);
    assert(fastbf_line_init(&line, memory + 4, bytes, M, 0.5) == FASTBF_BAD_INPUT);
    assert(fastbf_line_init(&line, NULL, bytes, M, 0.5) == FASTBF_BAD_INPUT);
    assert(fastbf_line_init(NULL, memory, bytes, M, 0.5) == FASTBF_BAD_INPUT);
    assert(fastbf_line_init(&line, memory, bytes, M, NAN) == FASTBF_BAD_INPUT);
    assert(strstr(fastbf_status_text(FASTBF_NO_MEMORY), "fastbf_line_bytes"));
    assert(strstr(fastbf_status_text(FASTBF_BAD_INPUT), "misaligned"));
    assert(fastbf_line_peak(NULL) == 0);
    refused(fastbf_design(NULL, &beam, 1, NULL, 0, out, &info), "line is null");
    refused(fastbf_focus(NULL, 0, -30, NULL, 0, out, &info), "line is null");

    assert(fastbf_line_init(&line, memory + FASTBF_ALIGNMENT, bytes, M, 0.5) == FASTBF_OK);
    refused(fastbf_design(line, NULL, 1, NULL, 0, out, &info), "null or misaligned");
    refused(fastbf_design(line, &beam, 1, NULL, 1, out, &info), "null or misaligned");
    refused(fastbf_track(line, &beam, 1, NULL, 0, NULL, &info), "null or misaligned");
    refused(fastbf_focus(line, 0, -30, NULL, 1, out, &info), "null or misaligned");
    refused(fastbf_focus(line, 0, -30, NULL, 0, NULL, &info), "null or misaligned");
    refused(fastbf_design(line, &beam, -1, NULL, 0, out, &info), "count");
    refused(fastbf_design(line, &beam, FASTBF_MAX_BEAMS + 1, NULL, 0, out, &info), "count");
    refused(fastbf_design(line, &beam, 1, &notch, -1, out, &info), "count");
    refused(fastbf_focus(line, 0, -30, &notch, FASTBF_MAX_NULLS + 1, out, &info), "count");
    assert(fastbf_design(line, NULL, 1, NULL, 0, out, NULL) == FASTBF_BAD_INPUT);
    assert(fastbf_design(line, &beam, 1, NULL, 0, out, &info) == FASTBF_OK);
    assert(!*info.message && info.margin_db > 1e300 && out[2 * M] == 0);

    int codes[M + 1];
    const double *askew = (const double *)(memory + 4);
    assert(fastbf_line_set_channels(NULL, NULL) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_element(NULL, NULL, 0) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_hardware(NULL, 0, 0, 0) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_budget(NULL, 0) == FASTBF_BAD_INPUT);
    assert(fastbf_line_codes(NULL, codes, codes) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_channels(line, askew) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_element(line, askew, 2) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_element(line, out, -1) == FASTBF_BAD_INPUT);
    assert(fastbf_line_set_hardware(line, 3, 1, 15) == FASTBF_OK);
    assert(fastbf_focus(line, 0, -15, NULL, 0, out, NULL) == FASTBF_OK);
    codes[M] = -1;
    assert(fastbf_line_codes(line, NULL, codes) == FASTBF_OK && codes[M] == -1);
    assert(fastbf_line_codes(line, codes, NULL) == FASTBF_OK && codes[M] == -1);
    assert(fastbf_line_codes(line, NULL, NULL) == FASTBF_OK);
    assert(!fastbf_line_built_bytes(0, 0.5) && !fastbf_line_built_bytes(M, NAN));
    for (int m = 1; m <= FASTBF_MAX_ELEMENTS; m++)
        for (double spacing = 0.01; m * spacing <= FASTBF_MAX_APERTURE; spacing *= 1.5)
            assert(fastbf_line_built_bytes(m, spacing) <= 4 * fastbf_line_bytes(m, spacing));

    /* Programs have sized their memory by these. */
    assert(fastbf_line_bytes(16, 0.5) == 745472 && fastbf_line_bytes(128, 0.5) == 1966080);

    scan(sums);
    for (int i = 0; i < 2; i++) assert(!pthread_create(threads + i, NULL, scan, sums + 1 + i));
    for (int i = 0; i < 2; i++) assert(!pthread_join(threads[i], NULL) && sums[1 + i] == sums[0]);
    free(memory);
    return 0;
}
