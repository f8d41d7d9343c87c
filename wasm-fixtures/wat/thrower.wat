;; Throws exceptions. The first letter of the prefix chooses what init does.
(component
  (core module $heap
    (memory (export "memory") 1)
    (tag (export "number") (param i32))
    (func (export "throw") (param i32) (throw 0 (local.get 0)))
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 1024)))
  (core instance $heap (instantiate $heap))
  (alias core export $heap "memory" (core memory $memory))
  (alias core export $heap "realloc" (core func $realloc))

  (core module $main
    (import "heap" "memory" (memory 1))
    (import "heap" "number" (tag $number (param i32)))
    (import "heap" "throw" (func $throw (param i32)))
    (tag $link (param exnref))

    ;; Adds up the numbers from 1 to a million, each of them thrown and caught.
    (func $sum (local $count i32) (local $sum i64)
      (loop $again
        (block $caught (result i32)
          (try_table (catch $number $caught)
            (call $throw (local.tee $count (i32.add (local.get $count) (i32.const 1)))))
          (unreachable))
        (local.set $sum (i64.add (i64.extend_i32_u) (local.get $sum)))
        (br_if $again (i32.lt_u (local.get $count) (i32.const 1000000))))
      (if (i64.ne (local.get $sum) (i64.const 500000500000)) (then unreachable)))

    ;; Its only way back is through a handler.
    (func $loop (loop $again (try_table (catch_all $again) (call $throw (i32.const 0)))))

    ;; Each exception holds the one before, so none can be collected.
    (func $hoard
      (ref.null exn)
      (loop $again (param exnref) (try_table (param exnref) (catch_all_ref $again) (throw $link))))

    (func $uncaught (call $throw (i32.const 0)))

    (func (export "init") (param $prefix i32) (param i32) (result i32) (local $letter i32)
      (local.set $letter (i32.load8_u (local.get $prefix)))
      (if (i32.eq (local.get $letter) (i32.const 0x53 (;S;))) (then (call $sum)))
      (if (i32.eq (local.get $letter) (i32.const 0x4c (;L;))) (then (call $loop)))
      (if (i32.eq (local.get $letter) (i32.const 0x48 (;H;))) (then (call $hoard)))
      (if (i32.eq (local.get $letter) (i32.const 0x55 (;U;))) (then (call $uncaught)))
      (i32.const 0)))
  (core instance $main (instantiate $main (with "heap" (instance $heap))))

  (func (export "pkg-init") (param "prefix" string) (result s32)
    (canon lift (core func $main "init") (memory $memory) (realloc $realloc))))
