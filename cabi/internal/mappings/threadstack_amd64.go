package mappings

// secondSelfOffset is where glibc's thread descriptor repeats the pointer to itself that it starts with.
const secondSelfOffset = 0x10
