//! Arguments and results of every type.

use std::collections::{BTreeMap, HashMap};

use wasmload_guest::{
    BigInt, Dict, FromValue, Interp, IntoValue, Rest, Result, TclString, Value, command,
};

/// Defines commands that convert their argument to a type, and back.
macro_rules! round_trips {
    ($($name:ident: $type:ty),+ $(,)?) => {
        $(#[command]
        fn $name(value: $type) -> $type {
            value
        })+

        fn create_round_trips(interp: Interp) -> Result<()> {
            crate::create_commands!(interp; $($name),+);
            Ok(())
        }
    };
}

round_trips! {
    as_i8: i8, as_u8: u8, as_i32: i32, as_i64: i64, as_u64: u64, as_i128: i128, as_bigint: BigInt,
    as_f64: f64, as_bool: bool, as_string: String, as_str: &str, as_text: TclString,
    as_bytes: Vec<u8>, as_slice: &[u8], as_integers: Vec<i64>, as_doubles: &[f64],
    as_strings: Vec<String>, as_matrix: Vec<Vec<i32>>, as_values: Vec<Value>,
    as_dict: Dict, as_sorted: BTreeMap<String, i64>, as_pair: (String, f64),
    as_value: Value, as_point: Point,
}

/// A type of the author's own, spelled as a dict.
struct Point {
    x: i32,
    y: i32,
}

impl FromValue for Point {
    fn from_value(value: &Value) -> Result<Self> {
        let fields: HashMap<String, i32> = value.get()?;
        let field = |name: &str| fields.get(name).copied().unwrap_or_default();
        Ok(Self { x: field("x"), y: field("y") })
    }
}

impl IntoValue for Point {
    fn into_value(self) -> Value {
        Value::dict([("x", self.x), ("y", self.y)])
    }
}

#[command]
fn nothing() {}

#[command]
fn add(a: i64, b: i64) -> i128 {
    i128::from(a) + i128::from(b)
}

#[command]
fn shapes(first: i64, second: Option<&str>, r#type: Option<bool>, more: Rest<i64>) -> Value {
    Value::new((first, second, r#type, more.0))
}

#[command]
fn kind(value: &Value) -> String {
    format!("{:?}", value.kind())
}

#[command]
fn kinds(values: Rest) -> Vec<String> {
    values.iter().map(kind).collect()
}

#[command]
fn code_points(text: &TclString) -> Vec<u32> {
    text.code_points().collect()
}

#[command]
fn from_code_points(numbers: Rest<u32>) -> TclString {
    numbers.into_iter().collect()
}

#[command]
fn utf8(text: &str) -> &[u8] {
    text.as_bytes()
}

#[command]
fn show(value: &Value) -> (String, String) {
    (format!("{value}"), format!("{value:?}"))
}

#[command]
fn integer_or_zero(value: &Value) -> i64 {
    value.get().unwrap_or(0)
}

#[command]
fn parse_bigint(text: &str) -> Result<BigInt> {
    text.parse()
}

#[command]
fn list_part(list: &Value, index: usize) -> Result<(usize, Vec<Value>)> {
    Ok((list.list_len()?, list.list_get(index)?.into_iter().collect()))
}

#[command]
fn dict_part(dict: &Value, key: &Value) -> Result<Vec<Value>> {
    Ok(dict.dict_get(key.clone())?.into_iter().collect())
}

pub(crate) fn setup(interp: Interp) -> Result<()> {
    crate::create_commands!(interp; nothing, add, shapes, kind, kinds, code_points);
    crate::create_commands!(interp; from_code_points, utf8, show, integer_or_zero, parse_bigint);
    crate::create_commands!(interp; list_part, dict_part);
    create_round_trips(interp)
}
