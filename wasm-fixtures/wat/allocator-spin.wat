;; Spins in its allocator, from where a guest may call no import.
(component
  (core module $main
    (memory (export "memory") 1)
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (loop $again (br $again)) (i32.const 0))
    (func (export "init") (param i32 i32) (result i32) (i32.const 0)))
  (core instance $main (instantiate $main))
  (alias core export $main "memory" (core memory $memory))
  (alias core export $main "realloc" (core func $realloc))
  (func (export "pkg-init") (param "prefix" string) (result s32)
    (canon lift (core func $main "init") (memory $memory) (realloc $realloc))))
