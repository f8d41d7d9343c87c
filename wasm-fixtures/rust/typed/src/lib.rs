//! wasm-fixtures/typed/shop.wit in Rust.

#![allow(missing_docs, reason = "wit-bindgen writes the public items")]

use std::cell::{Cell, RefCell};

use example::shop::ledger::Account;
use example::shop::relay as host;
use example::shop::types::{Access, Colour, Everything, Item, Nine, Shape, Wide};
use exports::example::shop::{cart, relay};

wit_bindgen::generate!({ path: "../../typed/shop.wit" });

struct Shop;

impl Guest for Shop {
    fn shout(text: String) -> String {
        text.to_uppercase()
    }

    fn greet(name: String, greeting: Option<String>, times: Option<u8>) -> String {
        let marks = "!".repeat(times.unwrap_or(1).into());
        format!("{}, {name}{marks}", greeting.as_deref().unwrap_or("Hello"))
    }

    fn divide(dividend: i32, divisor: i32) -> Result<i32, String> {
        dividend.checked_div(divisor).ok_or_else(|| "division by zero".into())
    }

    fn convert(cents: u32, currency: String) -> f64 {
        f64::from(cents) * rate(&currency)
    }

    fn spin() {
        loop {
            std::hint::black_box(());
        }
    }
}

/// An import takes `&` before an argument that has memory of its own.
macro_rules! relays {
    ($($name:ident($type:ty $(, $borrow:tt)?);)*) => {$(
        fn $name(value: $type) -> $type {
            host::$name($($borrow)? value)
        }
    )*};
}

impl relay::Guest for Shop {
    relays! {
        of_bool(bool); of_u8(u8); of_s8(i8); of_u16(u16); of_s16(i16); of_u32(u32); of_s32(i32);
        of_u64(u64); of_s64(i64); of_f32(f32); of_f64(f64); of_char(char);
        of_string(String, &); of_bytes(Vec<u8>, &); of_numbers(Vec<i16>, &);
        of_table(Vec<Vec<String>>, &); of_item(Item, &); of_colour(Colour); of_access(Access);
        of_nine(Nine); of_wide(Wide); of_shape(Shape, &); of_option(Option<i32>);
        of_results(Vec<Result<u32, String>>, &); of_everything(Everything, &);
    }

    fn of_tuple(value: (u8, String, f64)) -> (u8, String, f64) {
        host::of_tuple((value.0, &value.1, value.2))
    }

    fn of_options(value: Option<Option<String>>) -> Option<Option<String>> {
        host::of_options(value.as_ref().map(Option::as_deref))
    }

    fn with_text_error() -> Result<u32, String> {
        host::with_text_error()
    }

    fn with_colour_error() -> Result<(), Colour> {
        host::with_colour_error()
    }

    fn with_bare_error() -> Result<(), ()> {
        host::with_bare_error()
    }
}

thread_local! {
    static LIVE: Cell<u32> = const { Cell::new(0) };
    static KEPT: RefCell<Option<Account>> = const { RefCell::new(None) };
}

struct Basket(Cell<u32>);

impl Drop for Basket {
    fn drop(&mut self) {
        LIVE.set(LIVE.get() - 1);
    }
}

impl cart::GuestBasket for Basket {
    fn new(count: u32) -> Self {
        LIVE.set(LIVE.get() + 1);
        Self(Cell::new(count))
    }

    fn add(&self, count: u32) -> u32 {
        self.0.update(|held| held + count);
        self.0.get()
    }

    fn price(&self) -> f64 {
        rate("basket") * f64::from(self.0.get())
    }

    fn merge(first: cart::Basket, second: cart::Basket) -> cart::Basket {
        cart::Basket::new(Self::new(first.get::<Self>().0.get() + second.get::<Self>().0.get()))
    }

    fn live() -> u32 {
        LIVE.get()
    }
}

impl cart::Guest for Shop {
    type Basket = Basket;

    fn total(items: Vec<Item>) -> u64 {
        items.iter().map(|item| u64::from(item.unit_cents)).sum()
    }

    fn count(baskets: Vec<cart::BasketBorrow<'_>>) -> u32 {
        baskets.iter().map(|basket| basket.get::<Basket>().0.get()).sum()
    }

    fn pour(into: cart::BasketBorrow<'_>, other: cart::Basket) -> u32 {
        cart::GuestBasket::add(into.get::<Basket>(), other.get::<Basket>().0.get())
    }

    fn fill(counts: Vec<u32>) -> Vec<cart::Basket> {
        counts.into_iter().map(<Basket as cart::GuestBasket>::new).map(cart::Basket::new).collect()
    }

    fn save(opening: i32, amount: i32) -> (String, i32) {
        let account = Account::new(opening);
        account.deposit(amount);
        (Account::bank(), account.deposit(amount))
    }

    fn pay(into: &Account, amount: i32) -> i32 {
        into.deposit(amount)
    }

    fn keep(next: Account) -> Option<Account> {
        KEPT.replace(Some(next))
    }

    fn sample() -> Everything {
        Everything {
            tiny: 200,
            large: -5_000_000_000,
            yes: true,
            half: 0.5,
            letter: 'é',
            short: -300,
            bytes: b"abc".into(),
            items: vec![Item { name: "tea".into(), unit_cents: 250, note: Some("hot".into()) }],
            colour: Colour::DarkBlue,
            nine: Nine::B | Nine::I,
            shape: Shape::Pair((7, 1.5)),
            maybe: Some(u64::MAX),
            outcome: Err("no".into()),
        }
    }

    fn describe(value: Everything) -> String {
        let Everything { tiny, large, letter, short, bytes, items, maybe, .. } = value;
        let (letter, sum) = (u32::from(letter), bytes.into_iter().map(u32::from).sum::<u32>());
        format!("{tiny} {large} {letter} {short} {sum} {} {}", items[0].name, maybe.unwrap_or(0))
    }
}

export!(Shop);
