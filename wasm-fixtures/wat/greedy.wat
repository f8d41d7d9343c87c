;; Takes memory in ways that C cannot. It starts with 8 MB, and the prefix's first letter chooses
;; what else: Table grows a table, and Memories grows two memories by 12 MB each. A refusal traps.
(component
  (core module $main
    (memory $first (export "memory") 128)
    (memory $second 0)
    (table $table 0 funcref)
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 1024))
    (func $insist (param $answer i32)
      (if (i32.lt_s (local.get $answer) (i32.const 0)) (then unreachable)))
    (func (export "init") (param $prefix i32) (param i32) (result i32)
      (if (i32.eq (i32.load8_u (local.get $prefix)) (i32.const 0x54))
        (then (loop $again
          (call $insist (table.grow $table (ref.null func) (i32.const 100000)))
          (br $again))))
      (if (i32.eq (i32.load8_u (local.get $prefix)) (i32.const 0x4d))
        (then
          (call $insist (memory.grow $first (i32.const 192)))
          (call $insist (memory.grow $second (i32.const 192)))))
      (i32.const 0)))
  (core instance $main (instantiate $main))
  (alias core export $main "memory" (core memory $memory))
  (alias core export $main "realloc" (core func $realloc))
  (func (export "pkg-init") (param "prefix" string) (result s32)
    (canon lift (core func $main "init") (memory $memory) (realloc $realloc))))
