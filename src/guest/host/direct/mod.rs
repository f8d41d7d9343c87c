//! The busiest imports again, as core functions that cost a third as much to call.
//!
//! They replace the component model's in the guest's table of imports, before its first command runs.

mod abi;

use std::rc::Rc;

use wasmtime::{AsContextMut, Caller, Func, Ref};

use self::abi::{Abi, Reader, Reply};
use super::evaluation::{eval, then_eval};
use super::links::{read_var, take_news, write_var};
use super::results::{get_result, set_result};
use super::variables::{get_var, set_var};
use super::{Call, Guest};
use crate::compile::wiring::Relayed;
use crate::guest::instance::{Context, Instance};
use crate::guest::state::State;

pub fn install(guest: &Instance, store: &mut Context<'_>) {
    let Some(&component) = guest.exports.component.get() else { return };
    let mut replace = |import: &Relayed| {
        let define = definition(&import.name)?;
        let memory = import.memory.of(component, &mut *store)?.into_memory()?;
        let realloc = match &import.realloc {
            Some(realloc) => {
                Some(realloc.of(component, &mut *store)?.into_func()?.typed(&*store).ok()?)
            }
            None => None,
        };
        let table = import.table.of(component, &mut *store)?.into_table()?;
        let function = define(store, Abi { memory, realloc });
        table.set(&mut *store, import.slot, Ref::Func(Some(function))).ok()
    };
    // A failure leaves the import as it was.
    guest.code.wiring.relayed.iter().for_each(|import| _ = replace(import));
}

type Host<'a> = Caller<'a, State>;

/// Each takes the import's flat parameters, and last of all the address for its result.
fn definition(name: &str) -> Option<fn(&mut Context<'_>, Abi) -> Func> {
    Some(match name {
        "get-var" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, a, b, c, d, e, f, out| {
                serve::<true, _, _>(
                    &abi,
                    host,
                    out,
                    |read| read.variable([a, b, c, d, e, f]),
                    get_var,
                )
            })
        },
        "set-var" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, a, b, c, d, e, f, case, slot, length, out| {
                serve::<true, _, _>(
                    &abi,
                    host,
                    out,
                    |read| {
                        Ok((read.variable([a, b, c, d, e, f])?, read.value(case, slot, length)?))
                    },
                    |guest, (variable, value)| set_var(guest, variable, value),
                )
            })
        },
        "read-var" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, a, b, c, d, e, f, spare, out| {
                let run = |guest: &Guest, variable| read_var(guest, variable, spare);
                serve::<true, _, _>(&abi, host, out, |read| read.variable([a, b, c, d, e, f]), run)
            })
        },
        "write-var" => |store, abi| {
            #[rustfmt::skip]
            let write = move |host: Host<'_>, a, b, c, d, e, f, case, slot, length, how, own, spare, out| {
                let read = |read: &mut Reader<'_>| {
                    Ok((read.variable([a, b, c, d, e, f])?, read.value(case, slot, length)?, abi::edit(how)?))
                };
                let run = |guest: &Guest, (variable, value, how)| write_var(guest, variable, value, how, own, spare);
                serve::<true, _, _>(&abi, host, out, read, run)
            };
            Func::wrap(store, write)
        },
        "take-news" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, out| {
                serve::<false, _, _>(&abi, host, out, |_| Ok(()), |guest, ()| take_news(guest))
            })
        },
        "unlink" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, a, b, c, d| {
                let read = |read: &mut Reader<'_>| Ok([read.tokens(a, b)?, read.tokens(c, d)?]);
                serve::<false, _, _>(&abi, host, 0, read, |guest, [ended, loosened]| {
                    guest.links.unlink(&ended, &loosened);
                    Ok(())
                })
            })
        },
        "get-result" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, out| {
                serve::<false, _, _>(&abi, host, out, |_| Ok(()), |guest, ()| get_result(guest))
            })
        },
        "set-result" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, case, slot, length| {
                serve::<false, _, _>(
                    &abi,
                    host,
                    0,
                    |read| read.value(case, slot, length),
                    set_result,
                )
            })
        },
        "eval" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, case, slot, length, how, out| {
                let run = |guest: &Guest, script| eval(guest, script, abi::eval_flags(how));
                serve::<true, _, _>(&abi, host, out, |read| read.value(case, slot, length), run)
            })
        },
        "then-eval" => |store, abi| {
            Func::wrap(store, move |host: Host<'_>, case, slot, length, how, resume| {
                let run =
                    |guest: &Guest, script| then_eval(guest, script, abi::eval_flags(how), resume);
                serve::<false, _, _>(&abi, host, 0, |read| read.value(case, slot, length), run)
            })
        },
        _ => return None,
    })
}

/// What this calls is inlined as far as Tcl, and the reply stays where it is made, because
/// copying it from frame to frame took longer than making it.
#[inline(always)]
fn serve<const RUNS_SCRIPTS: bool, P, R: Reply>(
    abi: &Abi,
    mut host: Host<'_>,
    out: u32,
    read: impl FnOnce(&mut Reader<'_>) -> Call<P>,
    run: impl FnOnce(&Guest, P) -> Call<R>,
) -> wasmtime::Result<()> {
    let mut store = host.as_context_mut();
    let guest = Rc::clone(&store.data().instance);
    let parameters = read(&mut Reader::new(&guest, abi.memory.data(&store)))?;
    let mut reply = None;
    let call = || run(&guest, parameters).map(|made| reply = Some(made));
    if RUNS_SCRIPTS {
        guest.lend(store.as_context_mut(), call)
    } else {
        guest.lend_for_strings(store.as_context_mut(), call)
    }?;
    reply.as_ref().map_or(Ok(()), |reply| reply.write(abi, &mut store, out))
}
