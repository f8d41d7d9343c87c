//! A component that knows nothing of Tcl. docs/components.md calls it.

#![allow(missing_docs, reason = "wit-bindgen writes the public items")]

use std::cell::Cell;

use exports::example::shop::cart;

wit_bindgen::generate!({ path: "shop.wit" });

struct Shop;

impl Guest for Shop {
    fn shout(text: String) -> String {
        text.to_uppercase()
    }
}

impl cart::Guest for Shop {
    type Basket = Basket;

    fn total(items: Vec<cart::Item>) -> Result<u64, String> {
        if items.is_empty() {
            return Err("the cart is empty".into());
        }
        Ok(items.iter().map(|item| u64::from(item.unit_cents)).sum())
    }
}

struct Basket(Cell<u32>);

impl cart::GuestBasket for Basket {
    fn new(count: u32) -> Self {
        Self(Cell::new(count))
    }

    fn add(&self, count: u32) -> u32 {
        self.0.update(|held| held.saturating_add(count));
        self.0.get()
    }
}

export!(Shop);
