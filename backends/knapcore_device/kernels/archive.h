// Moves the trails to an archive on the device, and numbers the nodes in their place.
KERNEL archive(GLOBAL i64 *RESTRICT list, i64 size, GLOBAL i64 *RESTRICT trails) {
    Stretch own = own_stretch(size);
    for (i64 node = own.first + THREAD; node < own.end; node += BLOCK) {
        trails[node] = TRAIL(list, size)[node];
        TRAIL(list, size)[node] = node;
    }
}
