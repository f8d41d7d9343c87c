//! The resources that a guest holds, each counted against its budget.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use wasmtime::component::{LinkerInstance, Resource, ResourceTable, ResourceType};
use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;

use super::descriptors::{Allowance, FileId, Opened};
use super::disk::Disk;
use super::locks::Locks;
use super::{CHUNK, WasiHost};
use crate::error::Error;
use crate::sandbox::budget::{Budget, Charge, ENTRY_COST};

pub struct Resources {
    /// Add and remove entries only through this type's methods, which keep the accounts.
    pub table: ResourceTable,
    pub budget: Rc<Budget>,
    pub files: Allowance,
    pub disk: Disk,
    pub locks: Locks,
    accounts: FxHashMap<u32, Account>,
}

struct Account {
    _memory: Charge,
    /// A stream keeps a file open after its descriptor has gone, so they share this.
    file: Option<Rc<Opened>>,
}

impl Resources {
    pub fn new(budget: Rc<Budget>, disk: Disk) -> Self {
        Self {
            table: ResourceTable::new(),
            budget,
            files: Allowance::default(),
            disk,
            locks: Locks::default(),
            accounts: FxHashMap::default(),
        }
    }

    pub fn add<R: Send + 'static>(&mut self, value: R) -> wasmtime::Result<Resource<R>> {
        self.add_with_file(value, None)
    }

    pub fn add_with_file<R: Send + 'static>(
        &mut self,
        value: R,
        file: Option<Rc<Opened>>,
    ) -> wasmtime::Result<Resource<R>> {
        let account = Account { _memory: self.budget.charge(ENTRY_COST)?, file };
        let resource = self.table.push(value)?;
        self.accounts.insert(resource.rep(), account);
        Ok(resource)
    }

    pub fn remove<R: 'static>(&mut self, resource: Resource<R>) -> wasmtime::Result<()> {
        let rep = resource.rep();
        self.table.delete(resource)?;
        self.accounts.remove(&rep);
        Ok(())
    }

    pub fn file_of<R: 'static>(&self, resource: &Resource<R>) -> Option<Rc<Opened>> {
        self.accounts.get(&resource.rep())?.file.clone()
    }

    /// The same, for a file that is about to be used.
    pub fn intact<R: 'static>(&self, resource: &Resource<R>) -> Result<Rc<Opened>, ErrorCode> {
        self.file_of(resource).filter(|file| file.seal.is_intact()).ok_or(ErrorCode::BadDescriptor)
    }

    pub fn open_files(&self) -> impl Iterator<Item = FileId> {
        self.accounts.values().filter_map(|account| account.file.as_ref()?.seal.file())
    }

    /// How many of the `wanted` bytes to move in one step.
    pub fn chunk_len(&self, wanted: u64) -> Result<usize, Error> {
        let len = wanted.min(CHUNK as u64).min(self.budget.available().max(1));
        self.budget.check(len)?;
        Ok(len as usize)
    }
}

/// Defines a resource type whose values come from [`Resources::add`].
pub fn define<T: WasiHost, R: 'static>(
    interface: &mut LinkerInstance<'_, T>,
    name: &str,
) -> wasmtime::Result<()> {
    interface.resource(name, ResourceType::host::<R>(), |mut store, rep| {
        store.data_mut().wasi().resources.remove(Resource::<R>::new_own(rep))
    })
}
