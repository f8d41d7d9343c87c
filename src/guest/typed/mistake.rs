//! What is wrong with a value, and where in it.

use crate::error::Error;
use crate::tcl::Obj;

/// How many characters of a wrong value, and how many choices, a message shows.
const SHOWN: usize = 100;

pub struct Mistake(Box<Details>);

struct Details {
    error: Error,
    path: String,
    /// The end of the message, which follows the path.
    advice: String,
}

impl From<Error> for Mistake {
    #[cold]
    fn from(error: Error) -> Self {
        Self(Box::new(Details { error, path: String::new(), advice: String::new() }))
    }
}

impl Mistake {
    #[cold]
    pub fn expected(code: &[&str], what: &str, got: &Obj) -> Self {
        Error::tcl(code, format!("expected {what} but got \"{}\"", shown(got))).into()
    }

    /// `word` is not one of the `choices` for a field, a case or the like.
    #[cold]
    pub fn choice<'a>(what: &str, choices: impl Iterator<Item = &'a str>, word: &Obj) -> Self {
        let word = shown(word);
        let code = ["TCL", "LOOKUP", "INDEX", what, &word];
        let mut mistake = Self::from(Error::tcl(&code, format!("bad {what} \"{word}\"")));
        mistake.0.advice = format!(": must be {}", alternatives(choices));
        mistake
    }

    /// The same mistake, as seen from the value that has this one as a field or an element.
    #[cold]
    pub fn within(mut self, step: impl std::fmt::Display) -> Self {
        self.0.path.insert_str(0, &step.to_string());
        self
    }

    pub fn into_error(self) -> Error {
        let Details { error, path, advice } = *self.0;
        Error::new(error.kind().clone(), format!("{error} for {path}{advice}"))
    }
}

pub fn shown(value: &Obj) -> String {
    let text = value.to_str();
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into_owned(),
    }
}

/// As Tcl lists them: "a or b", and "a, b, or c".
pub fn alternatives<'a>(choices: impl Iterator<Item = &'a str>) -> String {
    let mut choices: Vec<_> = choices.take(SHOWN + 1).collect();
    if let Some(last) = choices.get_mut(SHOWN) {
        *last = "another";
    }
    match choices.split_last() {
        Some((last, rest @ [_, _, ..])) => format!("{}, or {last}", rest.join(", ")),
        _ => choices.join(" or "),
    }
}
