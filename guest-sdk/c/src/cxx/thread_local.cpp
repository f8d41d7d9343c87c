/* An extension has one thread, so its thread-local objects last as long as its static ones. */

extern "C" {

int __cxa_atexit(void (*destroy)(void *), void *object, void *library);

int __cxa_thread_atexit(void (*destroy)(void *), void *object, void *library) noexcept {
    return __cxa_atexit(destroy, object, library);
}

} // extern "C"
