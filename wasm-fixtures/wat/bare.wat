;; The least that loads and unloads: no imports, no manifest and no commands.
;; Tests append sections to it (tests/lib/binary.tcl).
(component
  (core module $module
    (memory (export "memory") 1)
    (func (export "allocate") (param i32 i32 i32 i32) (result i32) (i32.const 16))
    (func (export "init") (param i32 i32) (result i32) (i32.const 0))
    (func (export "unload") (param i32 i32 i32) (result i32) (i32.const 0)))
  (core instance $core (instantiate $module))
  (alias core export $core "memory" (core memory $memory))
  (alias core export $core "allocate" (core func $allocate))
  (func (export "pkg-init") (param "prefix" string) (result s32)
    (canon lift (core func $core "init") (memory $memory) (realloc $allocate)))
  (func (export "pkg-unload") (param "prefix" string) (param "from-process" bool) (result s32)
    (canon lift (core func $core "unload") (memory $memory) (realloc $allocate))))
