/* The state behind the intrinsics: the mode bits, and a checked build's findings. */
#include "fracemu_core.h"

#define MOST_FINDINGS 256

FE_PER_CHIP int fracemu_mode;

#ifdef FRACEMU_CHECKED
static struct {
    const char *at;
    int kind;
    uint64_t count;
} findings[MOST_FINDINGS];
static int finding_count;

void fracemu_note(int kind, const char *at)
{
    int i = 0;
    while (i < finding_count && (findings[i].at != at || findings[i].kind != kind)) i++;
    if (i == MOST_FINDINGS) return;
    if (i == finding_count) {
        findings[finding_count].at = at;
        findings[finding_count].kind = kind;
        findings[finding_count++].count = 0;
    }
    findings[i].count++;
}

FRACEMU_EXPORT int fracemu_finding_count(void) { return finding_count; }
FRACEMU_EXPORT int fracemu_finding_kind(int index) { return findings[index].kind; }
FRACEMU_EXPORT const char *fracemu_finding_place(int index) { return findings[index].at; }
FRACEMU_EXPORT uint64_t fracemu_finding_times(int index) { return findings[index].count; }
FRACEMU_EXPORT void fracemu_forget_findings(void) { finding_count = 0; }
#endif
