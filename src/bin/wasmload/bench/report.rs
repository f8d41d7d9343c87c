//! The results of `wasmload bench`, as a table or as JSON.

use std::path::Path;

use serde_json::{Value, json};

use super::Samples;

/// Each measure's key, label and unit.
const MEASURES: [(&str, &str, Unit); 7] = [
    ("cold", "first load, compiling", Unit::Nanoseconds),
    ("cached", "first load, cached", Unit::Nanoseconds),
    ("trusted", "one more trusted interp", Unit::Nanoseconds),
    ("safe", "one more safe interp", Unit::Nanoseconds),
    ("call", "call", Unit::Nanoseconds),
    ("unload", "unload", Unit::Nanoseconds),
    ("memory", "memory for each instance", Unit::Bytes),
];

#[derive(Clone, Copy)]
enum Unit {
    Nanoseconds,
    Bytes,
}

impl Unit {
    /// The larger units that are shown, with their sizes, ending in this one.
    fn scales(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Nanoseconds => &[("s", 1e9), ("ms", 1e6), ("us", 1e3), ("ns", 1.0)],
            Self::Bytes => &[("MB", 1_048_576.0), ("KB", 1024.0), ("bytes", 1.0)],
        }
    }

    fn base(self) -> (&'static str, f64) {
        self.scales()[self.scales().len() - 1]
    }
}

/// The median, between the first and third quartiles.
#[derive(Clone, Copy)]
struct Spread {
    low: f64,
    median: f64,
    high: f64,
    samples: usize,
}

impl Spread {
    fn of(samples: &[f64]) -> Self {
        let mut sorted = samples.to_vec();
        sorted.sort_by(f64::total_cmp);
        let [low, median, high] = [1, 2, 3].map(|quarter| sorted[sorted.len() * quarter / 4]);
        Self { low, median, high, samples: sorted.len() }
    }

    fn describe(self, unit: Unit) -> String {
        let (name, size) = unit
            .scales()
            .iter()
            .copied()
            .find(|&(_, size)| self.median >= size)
            .unwrap_or(unit.base());
        let decimals =
            if self.median / size < 10.0 { 2 } else { usize::from(self.median / size < 100.0) };
        let [low, median, high] =
            [self.low, self.median, self.high].map(|value| format!("{:.decimals$}", value / size));
        format!("{median} {name} ({low} to {high})")
    }
}

pub struct Row {
    key: &'static str,
    label: &'static str,
    unit: Unit,
    wasm: Option<Spread>,
    native: Option<Spread>,
}

impl Row {
    fn ratio(&self) -> Option<f64> {
        Some(self.wasm?.median / self.native.filter(|native| native.median > 0.0)?.median)
    }
}

pub fn rows(wasm: &Samples, native: &Samples) -> Vec<Row> {
    let spread = |samples: &Samples, key: &str| samples.get(key).map(|samples| Spread::of(samples));
    MEASURES
        .map(|(key, label, unit)| Row {
            key,
            label,
            unit,
            wasm: spread(wasm, key),
            native: spread(native, key),
        })
        .into()
}

pub fn table(rows: &[Row]) -> String {
    let compared = rows.iter().any(|row| row.native.is_some());
    let line = |label: &str, wasm: &str, native: &str, ratio: &str| {
        if compared {
            format!("{label:<26}{wasm:<28}{native:<28}{ratio}")
        } else {
            format!("{label:<26}{wasm}")
        }
    };
    let mut lines = vec![line("median (quartiles)", "wasm", "native", "ratio")];
    for row in rows {
        let [wasm, native] = [row.wasm, row.native]
            .map(|spread| spread.map_or("-".into(), |spread| spread.describe(row.unit)));
        lines.push(line(
            row.label,
            &wasm,
            &native,
            &row.ratio().map_or("-".into(), |ratio| format!("{ratio:.2} x")),
        ));
    }
    lines.push("A dash: no --script, no such entry point, or nothing to measure.".into());
    lines.join("\n")
}

pub fn json(file: &Path, native: Option<&Path>, rows: &[Row]) -> String {
    let spread = |spread: Option<Spread>| {
        spread.map(|Spread { low, median, high, samples }| json!({ "median": median, "q1": low, "q3": high, "samples": samples }))
    };
    let measure = |row: &Row| json!({ "unit": row.unit.base().0, "wasm": spread(row.wasm), "native": spread(row.native), "ratio": row.ratio() });
    let measures: Value = rows.iter().map(|row| (row.key, measure(row))).collect();
    format!(
        "{:#}",
        json!({ "file": file.to_string_lossy(), "native": native.map(Path::to_string_lossy), "measures": measures })
    )
}
