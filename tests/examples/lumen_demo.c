#include "lumen.h"
#include "lumen.h"
#include <stdio.h>

const char* lmVersion(void) { return LM_VERSION; }

LmResult lmAim(LmFixture fixture, const float target[3]) {
    return fixture || target ? LM_SUCCESS : LM_ERROR_OUT_OF_REACH;
}

int main(void) {
    LmFixtureInfo info = {"spot", LM_ABILITY_STROBE | LM_ABILITY_MOVE, 1};
    LmCue cue = {{{1, 2, 3, 4}}, 0, NULL};
    cue.next = &cue;
    printf("%s %d %llx %d %d\n", lmVersion(), (int)sizeof info.name, (unsigned long long)info.abilities,
           (int)lmAim(NULL, NULL), cue.next->color.rgbw[3]);
    return 0;
}
