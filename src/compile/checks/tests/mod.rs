//! Runs rewritten components in a host that counts polls, so that nothing here depends on time.

mod bulk;
mod equivalence;
mod isolation;
mod placement;
mod relays;
mod toolchains;
mod verify;

use std::sync::atomic::AtomicU64;

use wasmtime::component::{Component, Instance, Linker};
use wasmtime::{ResourceLimiter, Store, Trap, UpdateDeadline, WasmBacktrace};

use super::alarm::Alarm;
use super::{HELPER_NAME, Trail, exits, is_poll};
use crate::compile::engine::EngineKind;
use crate::compile::{compiler, complexity};

static FLAGS: [AtomicU64; 2] = [AtomicU64::new(1), AtomicU64::new(0)];

#[repr(C)]
struct Host {
    alarm: Alarm,
    polls_left: u64,
    /// Requests for one more page, which is refused, since the last poll. And the most of those.
    unpolled: (u32, u32),
}

impl Host {
    fn poll(&mut self) -> wasmtime::Result<()> {
        self.polls_left = self.polls_left.checked_sub(1).ok_or(Trap::Interrupt)?;
        self.unpolled.0 = 0;
        Ok(())
    }
}

impl ResourceLimiter for Host {
    fn memory_growing(
        &mut self,
        from: usize,
        to: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        if is_poll(to - from) {
            self.poll()?;
        } else if to - from == 1 << 16 && from > 1 << 16 {
            self.unpolled = (self.unpolled.0 + 1, self.unpolled.1.max(self.unpolled.0 + 1));
        } else {
            return Ok(true);
        }
        Ok(false)
    }

    fn table_growing(&mut self, _: usize, _: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        Ok(true)
    }
}

/// `body` is that of "run", which has three parameters. "peek" returns a range of the memory.
fn guest(items: &str, body: &str) -> Vec<u8> {
    let text = format!(
        r#"(component
            (core module $module
                (memory (export "memory") 96 65536)
                {items}
                (func (export "run") (param i32 i32 i32) {body})
                (func (export "peek") (param i32 i32) (result i32)
                    (i32.store (i32.const 6000000) (local.get 0))
                    (i32.store (i32.const 6000004) (local.get 1))
                    (i32.const 6000000)))
            (core instance $core (instantiate $module))
            (func (export "run") (param "a" u32) (param "b" u32) (param "c" u32)
                (canon lift (core func $core "run")))
            (func (export "peek") (param "a" u32) (param "b" u32) (result (list u8))
                (canon lift (core func $core "peek") (memory (core memory $core "memory")))))"#
    );
    wat::parse_str(text).unwrap()
}

struct Running(Store<Host>, Instance);

impl Running {
    /// With a deadline of 0 every check polls, and with 1 none does.
    fn start(component: &Component, deadline: usize, polls_left: u64) -> Self {
        let host = Host { alarm: Alarm(&FLAGS[deadline]), polls_left, unpolled: (0, 0) };
        let mut store = Store::new(component.engine(), host);
        store.limiter(|host| host);
        store.epoch_deadline_callback(|mut store| {
            store.data_mut().poll().map(|()| UpdateDeadline::Continue(0))
        });
        let instance = Linker::new(component.engine()).instantiate(&mut store, component).unwrap();
        Self(store, instance)
    }

    fn run(&mut self, arguments: [u32; 3]) -> Result<(), Trap> {
        let run = self.1.get_typed_func::<(u32, u32, u32), ()>(&mut self.0, "run").unwrap();
        run.call(&mut self.0, arguments.into()).map_err(|error| error.downcast().unwrap())
    }

    fn peek(&mut self, length: usize) -> Vec<u8> {
        let peek = self.1.get_typed_func::<(u32, u32), (Vec<u8>,)>(&mut self.0, "peek").unwrap();
        peek.call(&mut self.0, (0, length as u32)).unwrap().0
    }
}

fn add(bytes: &[u8]) -> Option<Vec<u8>> {
    super::add(bytes, &mut Trail::default())
}

fn with_our_checks(bytes: &[u8]) -> Option<Vec<u8>> {
    compiler::with_our_checks(EngineKind::Quick.engine().unwrap(), bytes)
}

fn compile(bytes: &[u8]) -> Component {
    let code = with_our_checks(bytes).expect("it should get our checks");
    // SAFETY: this engine has just produced the code.
    unsafe { Component::deserialize(EngineKind::Quick.engine().unwrap(), code) }.unwrap()
}

const COUNT_DOWN: &str = "(loop (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))";

const COPY: &str = "(memory.copy (local.get 0) (local.get 1) (local.get 2))";
const FILL: &str = "(memory.fill (local.get 0) (local.get 1) (local.get 2))";
