;; What a generic toolchain makes: no manifest, no commands, and two of the four entry points.
;; Both give their prefix as the result.
(component
  (import "wasmload:tcl/host@1.0.0" (instance $host
    (type $cases (variant
      (case "text" (list u8)) (case "integer" s64) (case "double" f64)
      (case "bytes" (list u8)) (case "packed" (list u8)) (case "held" u64)))
    (export "value" (type $value (eq $cases)))
    (export "set-result" (func (param "value" $value)))))

  (core module $heap
    (memory (export "memory") 1)
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 1024)))
  (core instance $heap (instantiate $heap))
  (alias core export $heap "memory" (core memory $memory))
  (alias core export $heap "realloc" (core func $realloc))
  (core func $set-result (canon lower (func $host "set-result") (memory $memory)))

  (core module $main
    (import "host" "set-result" (func $set-result (param i32 i64 i32)))
    (func $init (export "init") (param $prefix i32) (param $length i32) (result i32)
      (call $set-result (i32.const 0) (i64.extend_i32_u (local.get $prefix)) (local.get $length))
      (i32.const 0))
    (func (export "unload") (param i32 i32 i32) (result i32)
      (call $init (local.get 0) (local.get 1))))
  (core instance $main (instantiate $main (with "host" (instance (export "set-result" (func $set-result))))))

  (func (export "pkg-init") (param "prefix" string) (result s32)
    (canon lift (core func $main "init") (memory $memory) (realloc $realloc)))
  (func (export "pkg-unload") (param "prefix" string) (param "from-process" bool) (result s32)
    (canon lift (core func $main "unload") (memory $memory) (realloc $realloc))))
