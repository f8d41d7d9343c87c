;; The frame of the guest that puppet.rs completes, and whose addresses and step numbers it names.
;; Bytes 0 to 63 stay zero, which as an answer is success with nothing in it.
(module
  ;; IMPORTS
  (memory (export "memory") 64)
  (data (i32.const 256) "puppet")
  (global $next (mut i32) (i32.const 0))
  (global $end (mut i32) (i32.const 0))
  (global $heap (mut i32) (i32.const 0x100000))

  ;; Nothing is freed: the heap starts again when it is half used.
  (func (export "cabi_realloc") (param i32 i32 i32) (param $size i32) (result i32)
    (if (i32.gt_u (global.get $heap) (i32.const 0x280000))
      (then (global.set $heap (i32.const 0x100000))))
    (global.get $heap)
    (global.set $heap
      (i32.and (i32.add (i32.add (global.get $heap) (local.get $size)) (i32.const 7)) (i32.const -8))))

  ;; Returns the address of the answer step that it stopped at, or 0.
  (func $run (result i32)
    (local $at i32) (local $step i32) (local $a i32)
    (loop $again
      (local.set $at (global.get $next))
      (if (i32.ge_u (local.get $at) (global.get $end)) (then (return (i32.const 0))))
      (global.set $next (i32.add (local.get $at) (i32.const 12)))
      (local.set $step (i32.load (local.get $at)))
      (local.set $a (i32.load offset=4 (local.get $at)))
      (if (i32.eq (local.get $step) (i32.const 2)) (then (return (local.get $at))))
      (if (i32.le_u (local.get $step) (i32.eqz (i32.load8_u (i32.const 64))))
        (then (i64.store (local.get $a) (i64.load (i32.load offset=8 (local.get $at))))))
      ;; CALLS
      (br $again))
    (unreachable))

  (func (export "wasmload:tcl/guest@1.0.0#invoke")
    (param $callback i32) (param $count i32) (param $first i64)
    (param i32 i64 i64 i64 i64 i64 i64 i64 i64 i64 i64 i64 i64) (result i64)
    (if (i32.and (i32.eqz (local.get $callback)) (i32.gt_u (local.get $count) (i32.const 1)))
      (then
        ;; convert(held(first + 1), bytes)
        (call $convert (i32.const 5) (i64.add (local.get $first) (i64.const 1)) (i32.const 0)
          (i32.const 5) (i32.const 0) (i32.const 64))
        (memory.copy (i32.const 1024) (i32.load (i32.const 80)) (i32.load (i32.const 84)))
        (global.set $next (i32.load (i32.const 1024)))
        (global.set $end (i32.load (i32.const 1028)))
        (i64.store (i32.const 192) (i64.add (local.get $first) (i64.const 2)))))
    (i64.load (i32.load offset=4 (call $run))))

  (func (export "wasmload:tcl/guest@1.0.0#notify") (param (; NOTIFY ;)) (result i32)
    (i32.load offset=8 (call $run)))

  (func (export "pkg-init") (export "pkg-safe-init") (param i32 i32) (result i32)
    (call $create-command (i32.const 256) (i32.const 6) (i32.const 0) (i32.const 1) (i32.const 64))
    (i32.const 0))

  (func (export "pkg-unload") (export "pkg-safe-unload") (param i32 i32 i32) (result i32)
    (drop (call $run))
    (i32.const 0)))
