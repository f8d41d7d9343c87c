//! The parts of WASI 0.2 that are never granted. They link, and refuse when called.
