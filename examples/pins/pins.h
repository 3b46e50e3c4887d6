/* Generated from the board's workbook. Change that, not this file. */
#ifndef PINS_H
#define PINS_H

enum pin_mode { MODE_INPUT, MODE_OUTPUT, MODE_ALTERNATE, MODE_ANALOG };
enum pin_pull { PULL_NONE, PULL_UP, PULL_DOWN };

struct pin_config {
    char port;
    unsigned char number;
    enum pin_mode mode;
    enum pin_pull pull;
    unsigned char alternate;
};

enum pin {
    // jt:begin name
    /* The note. */
    PIN_SAMPLE,
    // jt:end
    PINS_COUNT
};

static const struct pin_config pin_configs[PINS_COUNT] = {
    // jt:line config
    [PIN_SAMPLE] = {'Z', 98, MODE_INPUT, PULL_NONE, 99},
};

#endif
