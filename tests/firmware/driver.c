/* Reads records of inputs, a bit a byte and packed, and writes what each function gives. */
#include <stdio.h>

#include "code.h"

static void print(const uint8_t *bytes, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        printf("%d ", bytes[i]);
    }
}

int main(void)
{
    struct {
        uint8_t bits[CODE_N], reliability[CODE_N], message[CODE_K];
        uint8_t packed_bits[(CODE_N + 7) / 8], packed_message[(CODE_K + 7) / 8];
    } in;
    uint8_t word[CODE_N];

    while (fread(&in, sizeof in, 1, stdin)) {
        printf("%d ", code_decode(in.bits, in.reliability, word));
        print(word, CODE_N);
        code_encode(in.message, word);
        print(word, CODE_N);
        code_message(in.bits, word);
        print(word, CODE_K);
        printf("%d ", code_decode_packed(in.packed_bits, in.reliability, word));
        print(word, sizeof in.packed_message);
        code_encode_packed(in.packed_message, word);
        print(word, sizeof in.packed_bits);
    }
    return 0;
}
