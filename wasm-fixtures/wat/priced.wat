;; A plain component that needs an import: price(amount) is amount divided by rate().
(component
  (import "rate" (func $rate (result s32)))
  (core func $lowered (canon lower (func $rate)))
  (core module $main
    (import "host" "rate" (func $rate (result i32)))
    (func (export "price") (param i32) (result i32) (i32.div_s (local.get 0) (call $rate))))
  (core instance $main (instantiate $main (with "host" (instance (export "rate" (func $lowered))))))
  (func (export "price") (param "amount" s32) (result s32) (canon lift (core func $main "price"))))
