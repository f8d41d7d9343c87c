//! Windows has no signals. It keeps a list of exception handlers, so none can displace wasmtime's.

pub fn share_with<T>(start_wasmtime: impl FnOnce() -> T) -> T {
    start_wasmtime()
}

pub fn reclaim() {}

pub fn all_blocked<T>(body: impl FnOnce() -> T) -> T {
    body()
}
