//! Messages as Tcl values, and the outcome of a command in a form that can cross.

use super::wire::{self, Frame, Kind, Word};
use crate::error::Error;
use crate::tcl::{Code, ERROR, Interp, OK, Obj, Raised, Shape};

/// A host takes an error code apart as a list, which costs many times its length.
const MAX_CODE_WORDS: usize = 10_000;

pub struct Message {
    pub kind: Kind,
    pub number: u32,
    pub words: Vec<Obj>,
}

impl From<Frame<'_>> for Message {
    fn from(frame: Frame<'_>) -> Self {
        let value = |word: &Word<'_>| match *word {
            Word::Text(text) => Obj::exact_text(text),
            Word::Bytes(bytes) => Obj::bytes(bytes),
            Word::Integer(integer) => Obj::integer(integer),
            Word::Double(double) => Obj::double(double),
        };
        Self {
            kind: frame.kind,
            number: frame.number,
            words: frame.words.iter().map(value).collect(),
        }
    }
}

/// The values as words. One that has a string goes as that, since only the string tells all.
pub fn words(values: &[Obj]) -> Vec<Word<'_>> {
    // Making a list's string makes those of its elements, but frees nothing that a word borrows.
    values
        .iter()
        .map(|value| match (value.existing_text(), value.shape()) {
            (None, Shape::Integer(integer)) => Word::Integer(integer),
            (None, Shape::Double(double)) => Word::Double(double),
            (None, Shape::Bytes) => {
                value.to_bytes(None).map_or_else(|_| Word::Text(value.as_text()), Word::Bytes)
            }
            _ => Word::Text(value.as_text()),
        })
        .collect()
}

/// A Tcl error, out of its interpreter.
#[derive(Clone)]
pub struct Failure {
    pub message: Obj,
    pub code: Obj,
    pub info: Obj,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let message = Obj::text(error.message());
        Self { info: message.clone(), message, code: Obj::words(error.code()) }
    }
}

impl Failure {
    pub fn from_words(words: Vec<Obj>) -> Result<Self, Error> {
        let [message, code, info] =
            words.try_into().map_err(|_| wire::garbled("an error lacks a part"))?;
        if code.as_text().split(|byte| *byte <= b' ').nth(MAX_CODE_WORDS).is_some() {
            return Err(wire::too_large());
        }
        // `try` fails on a code that is not a list, and then runs none of its handlers.
        let code = if code.to_list(None).is_ok() { code } else { Obj::list(&[code]) };
        Ok(Self { message, code, info })
    }

    pub fn into_words(self) -> [Obj; 3] {
        [self.message, self.code, self.info]
    }

    pub fn raise(&self, interp: Interp) -> Raised {
        // The trace starts as the result, so it is added while that is empty.
        interp.reset_result();
        interp.add_error_info(&self.info);
        interp.set_error_code(&self.code);
        interp.set_result(&self.message);
        Raised
    }

    /// The error for a Rust caller.
    pub fn to_error(&self) -> Error {
        let code = self.code.to_list(None).unwrap_or_default();
        Error::from_code(
            code.iter().map(|word| word.to_str().into_owned()).collect(),
            self.message.to_str(),
        )
    }

    /// The error that these return options describe.
    pub fn from_options(message: Obj, options: &Obj) -> Self {
        let option = |name: &str| options.dict_value(&Obj::text(name));
        Self {
            code: option("-errorcode").unwrap_or_else(|| Obj::text("NONE")),
            info: option("-errorinfo").unwrap_or_else(|| message.clone()),
            message,
        }
    }
}

pub type Outcome = Result<Obj, Failure>;

/// Takes what a command left in the interpreter. As at Tcl's top level, there is only a result
/// or an error: a stranger must not make the host's procedure return, or its loop break.
pub fn take_outcome(interp: Interp, code: Code) -> Outcome {
    const RETURN: Code = 2;
    let result = interp.result();
    let outcome = if code == OK {
        Ok(result)
    } else {
        let options = interp.return_options(code);
        let asked = || options.dict_value(&Obj::text("-code"))?.to_integer(None).ok();
        match if code == RETURN { asked().map_or(code, |asked| asked as Code) } else { code } {
            OK => Ok(result),
            ERROR => Err(Failure::from_options(result, &options)),
            other => Err(unexpected(other).into()),
        }
    };
    interp.reset_result();
    outcome
}

fn unexpected(code: Code) -> Error {
    let message = match code {
        3 => "invoked \"break\" outside of a loop".to_owned(),
        4 => "invoked \"continue\" outside of a loop".to_owned(),
        _ => format!("command returned bad code: {code}"),
    };
    Error::tcl(&["TCL", "UNEXPECTED_RESULT_CODE", &code.to_string()], message)
}

/// Leaves an outcome in the interpreter.
pub fn deliver(interp: Interp, outcome: Outcome) -> Code {
    match outcome {
        Ok(result) => {
            interp.set_result(&result);
            OK
        }
        Err(failure) => failure.raise(interp).into(),
    }
}

/// The answer to a request or to an alias.
pub fn answer(kind: Kind, words: Vec<Obj>) -> Result<Result<Vec<Obj>, Failure>, Error> {
    if kind == Kind::Done { Ok(Ok(words)) } else { Failure::from_words(words).map(Err) }
}

/// The result in an answer that should hold one.
pub fn only(words: Vec<Obj>) -> Outcome {
    let [result] = words.try_into().map_err(|_| wire::garbled("an answer is not one value"))?;
    Ok(result)
}
