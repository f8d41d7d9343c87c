;; Spins by tail calls, which only wasmtime's own checks can stop.
(component
  (core module $main
    (memory (export "memory") 1)
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 1024))
    (func $init (export "init") (param i32 i32) (result i32)
      (return_call $init (local.get 0) (local.get 1))))
  (core instance $main (instantiate $main))
  (alias core export $main "memory" (core memory $memory))
  (alias core export $main "realloc" (core func $realloc))
  (func (export "pkg-init") (param "prefix" string) (result s32)
    (canon lift (core func $main "init") (memory $memory) (realloc $realloc))))
