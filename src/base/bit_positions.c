#include "base/bit_positions.h"

/* Each level doubles the table: without its bit, and then with it. The highest bit varies slowest,
 * so a list grows from its last position to its first. */
#define WITH(list, bit) ((list) << 8 | (bit))
#define BITS_0(list) (list), WITH(list, 0)
#define BITS_1(list) BITS_0(list), BITS_0(WITH(list, 1))
#define BITS_2(list) BITS_1(list), BITS_1(WITH(list, 2))
#define BITS_3(list) BITS_2(list), BITS_2(WITH(list, 3))
#define BITS_4(list) BITS_3(list), BITS_3(WITH(list, 4))
#define BITS_5(list) BITS_4(list), BITS_4(WITH(list, 5))
#define BITS_6(list) BITS_5(list), BITS_5(WITH(list, 6))
#define BITS_7(list) BITS_6(list), BITS_6(WITH(list, 7))

const uint64_t BIT_POSITIONS[256] = {BITS_7((uint64_t)0)};
