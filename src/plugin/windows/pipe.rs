//! A link's bytes, on Windows. An anonymous pipe can only block, so threads do the blocking.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

const CHUNK_SIZE: usize = 32 << 10;
/// With this many chunks unread, the other end has to wait.
const CHUNKS_AHEAD: usize = 8;

enum Output {
    /// The host's, which must never block.
    Queued(Sender<Vec<u8>>),
    Direct(PipeWriter),
    Finished,
}

pub struct Pipe {
    input: Receiver<Vec<u8>>,
    /// The rest of a chunk.
    held: Vec<u8>,
    output: Output,
}

/// The thread ends when its pipe breaks, as it does when either process lets go.
fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().name("wasmload-pipe".into()).stack_size(128 << 10).spawn(work).map(drop)
}

impl Pipe {
    pub fn for_host(reader: PipeReader, mut writer: PipeWriter) -> io::Result<Self> {
        let (sender, queue) = mpsc::channel::<Vec<u8>>();
        spawn(move || drop(queue.iter().try_for_each(|bytes| writer.write_all(&bytes))))?;
        Self::new(reader, Output::Queued(sender))
    }

    pub fn for_plugin(reader: PipeReader, writer: PipeWriter) -> io::Result<Self> {
        Self::new(reader, Output::Direct(writer))
    }

    fn new(mut reader: PipeReader, output: Output) -> io::Result<Self> {
        let (sender, input) = mpsc::sync_channel(CHUNKS_AHEAD);
        spawn(move || {
            let mut chunk = vec![0; CHUNK_SIZE];
            while let Ok(count @ 1..) = reader.read(&mut chunk)
                && sender.send(chunk[..count].to_vec()).is_ok()
            {}
        })?;
        Ok(Self { input, held: Vec::new(), output })
    }

    /// Windows has no fork, and its programs close no handles but their own.
    pub fn is_ours(&self) -> bool {
        true
    }

    /// Takes all the bytes. `None` means that the other end has gone.
    pub fn write(&mut self, bytes: &[u8]) -> Option<usize> {
        match &mut self.output {
            Output::Queued(queue) => queue.send(bytes.to_vec()).ok(),
            Output::Direct(writer) => writer.write_all(bytes).ok(),
            Output::Finished => None,
        }
        .map(|()| bytes.len())
    }

    /// Reads into the buffer's spare capacity. `None` means that the other end has gone.
    pub fn read(
        &mut self,
        buffer: &mut Vec<u8>,
        is_writing: bool,
        timeout: Option<Duration>,
    ) -> Option<usize> {
        if self.held.is_empty() {
            self.held = match if is_writing { Some(Duration::ZERO) } else { timeout } {
                None => self.input.recv().ok()?,
                Some(timeout) => match self.input.recv_timeout(timeout) {
                    Err(RecvTimeoutError::Timeout) => return Some(0),
                    received => received.ok()?,
                },
            };
        }
        let count = self.held.len().min(buffer.capacity() - buffer.len());
        buffer.extend(self.held.drain(..count));
        Some(count)
    }

    /// Lets the other end read to the end of its input.
    pub fn finish_writing(&mut self) {
        self.output = Output::Finished;
    }

    /// Tcl cannot watch a thread's queue, so the caller must look now and then.
    pub fn watch(&mut self, _is_writing: bool, _action: impl Fn() + 'static) -> bool {
        false
    }

    pub fn unwatch(&mut self) {}
}
