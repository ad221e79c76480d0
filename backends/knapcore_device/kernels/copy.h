// Copies within the device.

// Moves the trails to an archive, and numbers the nodes in their place.
KERNEL archive(GLOBAL i64 *RESTRICT list, i64 size, GLOBAL i64 *RESTRICT trails) {
    FOR_EACH(node, size) {
        trails[node] = TRAIL(list, size)[node];
        TRAIL(list, size)[node] = node;
    }
}

// Packs the first `length` words of each of some rows, which start `stride` words apart.
KERNEL copy_rows(GLOBAL const i64 *RESTRICT source, i64 rows, i64 stride, i64 length,
                 GLOBAL i64 *RESTRICT target) {
    for (i64 row = 0; row < rows; ++row)
        FOR_EACH(column, length) target[row * length + column] = source[row * stride + column];
}
