// The operations that a block can scan. Each dialect brings its own block_scan.

enum { MAXIMUM, SUM };

FUNCTION i64 identity(int operation) { return operation == MAXIMUM ? LOWEST : 0; }
FUNCTION i64 combine(int operation, i64 a, i64 b) {
    return operation == MAXIMUM ? greater(a, b) : a + b;
}

typedef struct {
    i64 before; // over the threads before this one
    i64 total;  // over the whole block
} Scan;
