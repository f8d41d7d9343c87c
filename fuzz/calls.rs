//! Random host calls from a guest in a safe interpreter, mixed with scripts that pull
//! things from under it. The host must not crash or panic, lend what the interpreter
//! lacks, or keep the instance.

use wit_parser::{Function, Type, TypeDefKind};

use crate::choices::Choices;
use crate::puppet::{ARGUMENT, Program, WIT, Word};
use crate::session::{Session, trace};

const MAX_CALLS: usize = 200;

const NAMES: &[&str] = &[
    "a",
    "b",
    "a(i)",
    "::a",
    "n::a",
    "n",
    "::n::m",
    "puppet",
    "forbidden",
    "set",
    "bgerror",
    "::",
    "",
    "-blocking",
    "-buffersize",
    "-translation",
    "-encoding",
    "-eofchar",
    "-buffering",
    "1.0",
    "0",
    "1",
    "binary",
    "none",
    "utf-8",
    "EAGAIN",
    "EINVAL",
    "{",
    "Tcl",
    "errorInfo",
    "errorCode",
    "-code 1 -level 0 -errorcode {A B}",
    "-level 2",
];

/// These keep clear of two faults in Tcl 8.6 itself. It frees a command that a script puts in the
/// place of one being replaced, and loops for ever on `namespace delete ::` during another's deletion.
const SCRIPTS: &[&str] = &[
    "a 1 2",
    "s$::made",
    "n::a",
    "puppet",
    "set a 1",
    "set a",
    "set a(i) 2",
    "array get a",
    "unset -nocomplain a b n::a",
    "rename a s[incr ::made]",
    "rename a {}",
    "rename puppet {}",
    "proc s[incr ::made] args {puppet}",
    "namespace eval n {variable a 1; namespace export *; namespace ensemble create -command ::s[incr ::made]}",
    "namespace delete n",
    "apply {{} {set a 1; puppet}}",
    "apply {{} {upvar #0 a b; puppet; unset b}}",
    "trace add variable a {read write unset} {puppet;#}",
    "trace add command a {rename delete} {puppet;#}",
    "coroutine s[incr ::made] a",
    "coroutine s[incr ::made] puppet",
    "yield",
    "error oops",
    "break",
    "return -code 7",
    "update idletasks",
    "forbidden",
    "interp invokehidden {} forbidden",
    "destroy",
    "unloadPuppet",
    "discardPuppet",
    "reloadPuppet",
    "foreach c [chan names] {catch {read $c 9}}",
    "foreach c [chan names] {catch {gets $c}}",
    "foreach c [chan names] {catch {puts $c x; flush $c}}",
    "foreach c [chan names] {catch {seek $c 1}}",
    "foreach c [chan names] {catch {chan truncate $c 0}}",
    "foreach c [chan names] {catch {chan pop $c}}",
    "foreach c [chan names] {catch {close $c}}",
    "foreach c [chan names] {catch {chan event $c readable [list close $c]}}",
    "interp create i; foreach c [chan names] {interp share {} $c i}",
    "catch {chan copy {*}[chan names] -size 9 -command puppet}",
    "lrepeat 400 [dict create k [expr {2**70}]]",
    "1 + [puppet]",
];

/// Parts of function names. An input keeps to one theme, so that its calls meet each other.
const THEMES: [&[&str]; 4] = [
    &[""],
    &["channel", "below", "read-line", "cancel", "eval"],
    &["-var", "command", "namespace", "cancel", "eval", "after", "idle"],
    &[
        "result", "error", "state", "options", "hold", "convert", "size", "element", "dict-",
        "attach", "-var", "eval",
    ],
];

/// The sorts of thing that calls return and later calls take.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Value,
    State,
    Command,
    Layer,
    Channel,
    Other,
}

fn sort_returned(function: &str) -> Option<Sort> {
    Some(match function {
        "hold" => Sort::Value,
        "save-state" => Sort::State,
        "create-command" | "adopt-command" => Sort::Command,
        "stack-channel" => Sort::Layer,
        "create-channel" => Sort::Channel,
        "trace-command" | "trace-var" | "after" | "when-idle" | "watch-channel" => Sort::Other,
        _ => return None,
    })
}

struct Author<'a> {
    choices: Choices<'a>,
    program: Program,
    /// Where the results of earlier calls will be.
    kept: Vec<(Sort, u32)>,
    channels: Vec<&'a str>,
}

impl Author<'_> {
    fn add_call(&mut self, function: &Function) -> Option<()> {
        let mut arguments = Vec::new();
        for param in &function.params {
            self.flatten(&param.name, param.ty, &mut arguments)?;
        }
        self.program.call(&function.name, &arguments);
        if let Some(sort) = sort_returned(&function.name) {
            let address = self.program.words(&[Word::Is(0)]);
            self.program.keep_result(address);
            self.kept.push((sort, address));
        }
        Some(())
    }

    fn add_answer(&mut self) {
        let invoke = match self.choices.below(8) {
            0..=4 => self.choices.below(6) as u64,
            _ => u64::from(self.choices.byte()) << 56 | self.choices.number() >> 8,
        };
        let invoke = self.program.words(&[Word::Is(invoke)]);
        let failed = Word::Is(self.choices.rarely(6).into());
        let [tag, payload] = self.stored_value("");
        let notify = self.program.words(&[failed, tag, payload]);
        self.program.answer(invoke, notify);
    }

    /// `None` if the argument needs a handle of a sort that there has not been yet.
    fn flatten(&mut self, name: &str, kind: Type, flat: &mut Vec<Word>) -> Option<()> {
        let Type::Id(id) = kind else {
            // Tcl's `gets` is unbounded, as docs/security.md says, so the shared file stays small.
            let is_vast = |number: u64| number >> 30 != 0 && number >> 32 == 0;
            let number = Some(self.choices.number()).filter(|&n| kind != Type::S64 || !is_vast(n));
            flat.push(Word::Is(number.unwrap_or(0)));
            return Some(());
        };
        let definition = &WIT.resolve.types[id];
        match (definition.name.as_deref(), &definition.kind) {
            (Some("value"), _) => flat.extend(self.value(name)),
            (Some("handle"), _) => flat.push(self.handle(name)?),
            (Some("callback"), _) => flat.push(Word::Is(1)),
            (_, TypeDefKind::List(Type::U8)) => flat.extend(self.text(name)),
            (_, TypeDefKind::List(_)) => {
                let count = self.choices.below(4);
                let values: Vec<_> = (0..count).flat_map(|_| self.stored_value("")).collect();
                flat.extend([Word::Is(self.program.words(&values).into()), Word::Is(count as u64)]);
            }
            (_, TypeDefKind::Type(inner)) => self.flatten(name, *inner, flat)?,
            (_, TypeDefKind::Option(inner)) => {
                flat.push(Word::Is(self.choices.below(2) as u64));
                self.flatten(name, *inner, flat)?;
            }
            (_, TypeDefKind::Record(record)) => {
                for field in &record.fields {
                    self.flatten(&field.name, field.ty, flat)?;
                }
            }
            (_, TypeDefKind::Enum(cases)) => {
                flat.push(Word::Is(self.choices.below(cases.cases.len()) as u64));
            }
            (_, TypeDefKind::Flags(flags)) => {
                flat.push(Word::Is(self.choices.below(1 << flags.flags.len()) as u64));
            }
            (_, other) => panic!("no way to make up a {}", other.as_str()),
        }
        Some(())
    }

    fn earlier(&mut self, wanted: impl Fn(Sort) -> bool) -> Option<u32> {
        let addresses: Vec<u32> =
            self.kept.iter().filter(|(sort, _)| wanted(*sort)).map(|&(_, at)| at).rev().collect();
        (!addresses.is_empty()).then(|| self.choices.one_of(&addresses))
    }

    fn handle(&mut self, name: &str) -> Option<Word> {
        let wanted = match name {
            _ if self.choices.rarely(64) => return Some(Word::Is(self.choices.number())),
            _ if self.choices.rarely(32) => None,
            "start" => return Some(Word::At(ARGUMENT)),
            "value" if self.choices.rarely(8) => return Some(Word::At(ARGUMENT)),
            "value" => Some(Sort::Value),
            "state" => Some(Sort::State),
            "command" => Some(Sort::Command),
            "layer" => Some(Sort::Layer),
            _ => None,
        };
        self.earlier(|sort| wanted.is_none_or(|wanted| sort == wanted)).map(Word::At)
    }

    fn text(&mut self, name: &str) -> [Word; 2] {
        if name == "channel"
            && !self.choices.rarely(4)
            && let Some(address) = self.earlier(|sort| sort == Sort::Channel)
        {
            return [Word::At(address), Word::At(address + 4)];
        }
        let text = match name {
            _ if self.choices.rarely(16) => self.choices.bytes(),
            "channel" => self.choices.one_of(&self.channels).as_bytes(),
            "script" | "expression" => self.choices.one_of(SCRIPTS).as_bytes(),
            _ if self.choices.rarely(2) => self.choices.one_of(NAMES).as_bytes(),
            // A few names come often, so that calls meet each other's variables and commands.
            _ => self.choices.one_of(&NAMES[..2]).as_bytes(),
        };
        self.program.list(text)
    }

    /// The case, then the two words of its payload.
    fn value(&mut self, name: &str) -> [Word; 3] {
        let case =
            if name == "script" && !self.choices.rarely(8) { 0 } else { self.choices.below(6) };
        let [first, second] = match case {
            1 | 2 => [Word::Is(self.choices.number()), Word::Is(0)],
            4 => {
                let start = self.program.here();
                self.packed(3);
                [Word::Is(start.into()), Word::Is((self.program.here() - start).into())]
            }
            5 => match self.handle("value") {
                Some(handle) => [handle, Word::Is(0)],
                None => return [Word::Is(1), Word::Is(1), Word::Is(0)],
            },
            _ => self.text(name),
        };
        [Word::Is(case as u64), first, second]
    }

    /// A value as it lies in memory, where an address and a length share a word.
    fn stored_value(&mut self, name: &str) -> [Word; 2] {
        match self.value(name) {
            [case, Word::Is(low), Word::Is(high)] => [case, Word::Is(low | high << 32)],
            [case, payload, _] => [case, payload],
        }
    }

    fn packed(&mut self, depth: u32) {
        let tag = self.choices.one_of(&[1, 2, 3, 4, 5, 6, 7, 9, 10]);
        match tag {
            2 | 3 => {
                self.program.put(&[tag]);
                self.program.put_word(Word::Is(self.choices.number()));
            }
            6 | 7 if depth > 0 => {
                let count = self.choices.below(4) as u8;
                self.program.put(&[tag, count, 0, 0, 0]);
                (0..count * (tag - 5)).for_each(|_| self.packed(depth - 1));
            }
            9 if let Some(handle) = self.handle("value") => {
                self.program.put(&[tag, 0]);
                self.program.put_word(handle);
            }
            _ => {
                let text = self.choices.one_of(NAMES);
                self.program.put(match tag {
                    4 => &[4],
                    5 => &[5, 1],
                    10 => &[10, 7, 0, 0, 0, 1],
                    _ => &[1],
                });
                self.program.put(&(text.len() as u32).to_le_bytes());
                self.program.put(text.as_bytes());
            }
        }
    }
}

pub fn check(input: &[u8]) {
    let session = Session::get();
    let channels = session.must(&["prepareCalls"]);
    let (shared, private) = channels.split_once(' ').expect("two channels");
    let mut choices = Choices(input);
    let first = usize::from(choices.byte());
    let theme = THEMES[first / 64];
    let in_theme = |function: &&Function| theme.iter().any(|part| function.name.contains(part));
    let functions: Vec<&Function> = WIT.functions.iter().filter(in_theme).collect();
    let scripts: Vec<&str> = (0..first % 8).map(|_| choices.one_of(SCRIPTS)).collect();
    let channels = vec![shared, shared, shared, private, "stdin", "none"];
    let mut author = Author { choices, program: Program::new(), kept: Vec::new(), channels };
    for _ in 0..MAX_CALLS {
        if author.choices.0.is_empty() {
            break;
        }
        match functions.get(author.choices.below(functions.len() * 6 / 5)) {
            Some(function) if function.name == "abort" && !author.choices.rarely(8) => {}
            Some(function) => drop(author.add_call(function)),
            None => author.add_answer(),
        }
    }
    trace(format_args!("then {scripts:?}"));
    let program = author.program.into_hex();
    session.must(&[&["runCalls", &program], &scripts[..]].concat());
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..500).map(|_| (0..rng.usize(20..400)).map(|_| rng.u8(..)).collect()).collect()
}
